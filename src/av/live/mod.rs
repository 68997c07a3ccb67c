//! A live stream as a source, which behaves as a camera does.
//!
//! ```text
//! server ─▶ receiver ─▶ packets ─▶ decoder ─▶ pictures ─▶ source ─▶ capture lane
//!           (a thread)             (a thread) ─▶ sound ─▶ each output, and shaders
//! ```
//!
//! The receiver never waits for the job, so nothing piles up in a socket, where its age could not be
//! seen. It connects again and again, and puts all packets on one timeline. The decoder skips to the
//! next key frame when packets have waited a second. The source holds the last picture in a gap.

mod assembler;
mod decoder;
mod rate;
mod receiver;
mod remote;
mod sound;
mod source;
mod timeline;

pub(crate) use remote::{Remote, open_remote};
pub(crate) use source::StreamSource;
use timeline::{Timeline, Timing};
