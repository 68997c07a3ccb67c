//! The library, as a program uses it.

mod embedding;
mod examples;
