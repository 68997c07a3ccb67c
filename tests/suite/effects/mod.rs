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

pub(crate) use lut::error_against_ocio;
