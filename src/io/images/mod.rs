//! Pictures, alone or as a numbered sequence, through the image crate.

mod formats;
mod sequence;
mod sink;
mod source;

pub(super) use formats::kind;
pub(super) use sequence::Sequence;
pub(super) use sink::ImageSink;
pub(super) use source::ImageSource;
