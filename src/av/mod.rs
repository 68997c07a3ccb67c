//! Compressed video and all that goes with it, through FFmpeg's libraries.
//!
//! ```text
//! file, pipe or download ─▶ demux ─▶ decode ═ the lanes ═ encode ─▶ outlet ─▶ mux
//!                             ├───▶ passthrough: subtitles, chapters, tags, sound ──▲
//!                             └───▶ sound: decode ─▶ `audio` ─▶ encode ─────────────┘
//! ```
//!
//! For a stream, `live` takes the place of all before the lanes. FFmpeg never gets a file's name, only
//! its bytes, so no name is taken for a protocol or a pattern. It gets URLs in `net` alone.
//! Times here are signed nanoseconds.
#![allow(unsafe_code)]

mod decode;
mod demux;
mod encode;
mod ffi;
mod hardware;
mod live;
mod media;
mod mux;
mod net;
mod outlet;
mod passthrough;
mod resume;
mod sound;
mod subtitles;
mod time;

pub(crate) use decode::{
    DecodedSource, DecodedStill, ItemCodec, Nclx, PacketDecoder, SoundFile, encode_exr,
    is_picture_extension,
};
pub(crate) use demux::{Dispatcher, StoredContainer, Transport};
use demux::{Role, Timestamps, TrackReader, warn_of};
use encode::{Coded, KEY_FRAME_SECONDS};
pub(crate) use encode::{EncodedSink, Upstream};
pub(crate) use ffi::is_container;
use ffi::{
    CapturedLog, Chapter, Margins, NO_MEMORY, Scaler, Shape, SideData, Tags, checked, is_drained,
    prepare, spawn, string,
};
pub(crate) use live::{Remote, StreamSource, open_remote};
pub(crate) use media::Media;
use mux::{Container, Haste, Muxer, Outlet};
use net::{Backoff, Failure, Link, Linked};
use outlet::{Opening, Target};
pub(crate) use passthrough::{ClipSounds, Companions, Splice, Splicer};
use passthrough::{Destination, Passthrough};
use resume::Staged;
pub(crate) use resume::{Staging, join};
pub(crate) use sound::{Mailbox, Tempo, open_microphone};
use sound::{SoundDecoder, TrackPackets, TrackTap};
pub(crate) use subtitles::SubtitleTracks;
use time::{MICROSECOND, MILLISECOND, NANOSECOND, Window, ratio, rescale};

#[cfg(feature = "camera")]
pub(crate) use hardware::DeviceChoice;
