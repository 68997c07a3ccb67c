//! Sound's codecs and devices. They give and take the blocks of `audio`.

pub(crate) mod adts;
mod encoder;
pub(crate) mod layouts;
mod microphone;

pub(crate) use encoder::Transcoder;
pub(crate) use microphone::open;
