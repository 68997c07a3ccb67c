//! Pictures: alone, animated, or as a numbered sequence.
//!
//! The image crate reads and writes the everyday kinds, and FFmpeg the rest.

mod animation;
mod apng;
mod conform;
mod decode;
mod delays;
mod encode;
mod exif;
#[cfg(feature = "ffmpeg")]
mod exr;
mod formats;
mod metadata;
mod sequence;
mod sink;
mod source;
mod stills;

pub(super) use formats::kind;
pub(super) use metadata::Metadata;
pub(super) use sequence::Sequence;
pub(super) use sink::ImageSink;
pub(super) use source::ImageSource;
