//! Sound, as timed blocks of samples. No FFmpeg and no GL.
//!
//! ```text
//! a file's track ─────────────────┐
//! a device, a stream ─┬─▶ Feed ───┼─▶ SoundSource ─ Block ─▶ Mixer ─┬─▶ an output's encoder
//! a program's samples ┘           ┘                                 └─▶ Tap, for shaders
//! ```
//!
//! Each [`Block`] states its own time, rate and channels, so any of them may change in mid-stream.
//! Whoever reads sound has a [`Mixer`], which makes one unbroken stream in one format of it all.
//!
//! A [`SoundProvider`] gives each reader a source of its own. [`mixing`] changes sound on its way.
//!
//! Times are signed nanoseconds on the clock of the input's frames. A *position* is a number of
//! samples of one channel, counted from some time zero.

mod analyser;
mod block;
mod feed;
mod layout;
mod mixer;
mod mixing;
mod placed;
mod provider;
mod resampler;
mod silence;
mod tap;
#[cfg(test)]
mod tests;
mod time;
mod window;

pub(crate) use block::{Block, Delivery, Request, SoundFormat, SoundSource};
pub(crate) use feed::{Feed, ForeignFeed, MAX_WAITING};
pub(crate) use layout::{ChannelLayout, LFE, side_as_back};
pub(crate) use mixer::{JITTER, Mixer};
pub(crate) use mixing::{
    Ducking, Excerpt, Gain, Layer, Level, Mixdown, Placement, StoredSound, amplify, of_decibels,
};
use placed::PlacedSamples;
pub(crate) use provider::{ProvidedTrack, SoundProvider};
pub(crate) use silence::Silence;
pub(crate) use tap::{OVERSHOOT, Tap};
pub(crate) use time::{NEVER, SECOND, duration, nanoseconds, position, time_of};
pub(crate) use window::{SoundImage, SoundRow, SoundWindow};
