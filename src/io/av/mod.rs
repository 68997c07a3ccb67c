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

mod carry;
mod clock;
mod codecs;
mod complaints;
mod conform;
mod container;
mod decode;
mod demux;
mod encode;
mod encoder_options;
mod framing;
mod hardware;
mod hdr;
mod library;
mod live;
mod live_sound;
mod media;
mod metadata;
mod microphone;
mod mux;
mod net;
mod outlet;
mod packets;
mod parameter_sets;
mod picture;
mod rate_control;
mod recorder;
mod remote;
mod resampler;
mod scaler;
mod sink;
mod source;
mod splice;
mod tags;
mod tap;
mod threads;
mod time;

pub(super) use demux::Transport;
pub(super) use live_sound::LiveSound;
pub(super) use media::Media;
pub(super) use microphone::open as open_microphone;
pub(super) use packets::PacketDecoder;
pub(super) use picture::{Picture, encode_exr, is_picture_extension};
pub(super) use remote::open as open_remote;
pub(super) use sink::EncodedSink;
pub(super) use source::DecodedSource;
pub(super) use splice::join;
pub(super) use tap::{DeviceTap, Mailbox};
