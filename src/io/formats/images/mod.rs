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
mod heif;
mod jpeg;
mod metadata;
mod sequence;
mod sink;
mod source;
mod stills;

pub(crate) use formats::kind;
pub(crate) use metadata::Metadata;
pub(crate) use sequence::Sequence;
pub(crate) use sink::ImageSink;
pub(crate) use source::ImageSource;

pub(crate) use heif::is_heif_video;
