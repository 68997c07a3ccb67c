//! What a source says of each frame that it reads.

use super::FieldOrder;
use std::time::{Duration, Instant};

/// What came of one [`Source::read`](crate::Source::read).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reading {
    /// A whole frame was written.
    Frame(Stamp),
    /// No whole frame yet.
    Pending,
    /// There are no more frames.
    End,
}

/// What a source knows about one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stamp {
    /// When the frame is shown, from the start of the stream.
    pub time: Duration,
    /// When a device captured it. Without this, latency counts from the end of the read.
    pub captured: Option<Instant>,
    /// How many frames the source lost since the one before.
    pub lost: u64,
    /// How many damaged packets it met since then.
    pub damaged: u64,
    /// The time until the next frame, if known.
    pub length: Option<Duration>,
    /// Whether it is known that no frame follows.
    pub is_last: bool,
    /// Whether it is the last frame again, given because the device has none.
    pub is_held: bool,
    /// Its own, if it states one.
    pub(crate) field_order: Option<FieldOrder>,
}

impl Stamp {
    /// A frame that is shown at `time`.
    pub fn at(time: Duration) -> Self {
        Self {
            time,
            captured: None,
            lost: 0,
            damaged: 0,
            length: None,
            is_last: false,
            is_held: false,
            field_order: None,
        }
    }
}
