//! Compressed video and all that goes with it, through FFmpeg's libraries.
//!
//! ```text
//! file, pipe or download ─▶ demux ─▶ decode ─▶ conform ─▶ source     sink ─▶ encode ─▶ outlet ─▶ mux
//!                             ├───▶ carry: sound, subtitles, data, chapters, fonts, tags ──▲
//!                             └───▶ tap: sound for shaders
//! ```
//!
//! A stream takes the place of all up to the source with `live`. FFmpeg never gets a file's name, only
//! its bytes, so no name is taken for a protocol or a pattern. It gets URLs in `net` alone.
//! Times here are signed nanoseconds.
#![allow(unsafe_code)]

mod decode;
mod demux;
mod encode;
mod ffi;
mod hardware;
mod live;
mod live_sound;
mod mux;
mod net;
mod outlet;
mod passthrough;
mod resampler;
mod resume;
mod sound;
mod tap;
mod time;

pub(crate) use decode::{DecodedSource, PacketDecoder, Picture, encode_exr, is_picture_extension};
pub(crate) use demux::{Media, Transport};
pub(crate) use encode::EncodedSink;
pub(crate) use live::open as open_remote;
pub(crate) use live_sound::LiveSound;
pub(crate) use resume::join;
pub(crate) use sound::open as open_microphone;
pub(crate) use tap::{DeviceTap, Mailbox};
