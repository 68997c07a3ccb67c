//! The library, as a program uses it.

mod clock;
mod embedding;
mod examples;
mod frames;
mod sound;
