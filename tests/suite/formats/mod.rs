//! Uncompressed video and pictures, in and out.

mod animations;
#[cfg(feature = "ffmpeg")]
mod cadence;
mod conversion;
mod copy;
mod corpus;
mod gif;
mod heif;
mod images;
mod profiles;
#[cfg(feature = "ffmpeg")]
mod sequences;
mod untagged;
mod y4m;
