//! Compressed video and sound, through FFmpeg's libraries.
//!
//! ```text
//! file ─▶ demux ─▶ decode ─▶ conform ─▶ source        sink ─▶ encode ─▶ mux ─▶ file
//!   └───▶ demux, once for each track ─▶ sound (─▶ transcode) ───────────▲
//! ```
//!
//! FFmpeg never gets a file's name, only its bytes, so no name is taken for a protocol or a pattern.
//! Times here are signed nanoseconds.
#![allow(unsafe_code)]

mod adts;
mod clock;
mod codecs;
mod conform;
mod decode;
mod demux;
mod encode;
mod library;
mod microphone;
mod mux;
mod packets;
mod picture;
mod scaler;
mod sink;
mod sound;
mod source;
mod tags;
mod time;
mod transcode;

pub(super) use codecs::Container;
pub(super) use demux::Media;
pub(super) use microphone::Microphone;
pub(super) use packets::PacketDecoder;
pub(super) use picture::{Picture, encode_exr, is_picture_extension};
pub(super) use sink::EncodedSink;
pub(super) use source::DecodedSource;
