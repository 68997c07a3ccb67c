//! Each built-in effect against a formula or FFmpeg.

mod color;
mod filters;
mod geometry;
mod listing;
pub mod lut;
mod pointwise;
mod restoring;
mod temporal;
mod text;
mod time;
