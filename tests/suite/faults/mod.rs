//! The faults that docs/faults.md counts.

mod exercise;
mod limits;
mod parsers;
mod seeds;
mod size;
mod spellings;
mod stress;
#[cfg(feature = "ffmpeg")]
mod system;
