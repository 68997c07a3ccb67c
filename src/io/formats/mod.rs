//! A source or a sink for each kind of file.

#[cfg(feature = "ffmpeg")]
mod compressed;
mod gif;
pub(crate) mod images;
mod raw;
#[cfg(feature = "ffmpeg")]
mod sound_only;
mod still;
mod y4m;

pub(crate) use gif::GifSink;
pub(crate) use images::{ImageSink, ImageSource, Metadata, Sequence};
pub(crate) use raw::{RawSink, RawSource};
pub(crate) use y4m::{MAGIC, Y4mSink, Y4mSource};

pub(crate) use still::Still;

#[cfg(feature = "ffmpeg")]
pub(crate) use sound_only::SoundOnly;
