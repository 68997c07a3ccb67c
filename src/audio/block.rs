//! A stretch of sound with its time, and where such stretches come from.

use std::{sync::Arc, time::Instant};

use super::{ChannelLayout, NEVER, time::time_of};
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SoundFormat {
    /// Samples a second, of each channel.
    pub rate: u32,
    pub layout: ChannelLayout,
}

impl SoundFormat {
    /// From a far lower rate, one block would fill the memory once it is resampled.
    pub const RATES: std::ops::RangeInclusive<u32> = 100..=3_072_000;
}

/// It is cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    /// The time of its first sample.
    pub start: i64,
    pub format: SoundFormat,
    /// Interleaved, with full scale at 1.
    pub(super) samples: Arc<[f32]>,
}

impl Block {
    /// Samples that are no numbers become silence, since a filter would spread them.
    pub fn new(start: i64, format: SoundFormat, samples: &[f32]) -> Self {
        let finite = |sample: &f32| if sample.is_finite() { *sample } else { 0.0 };
        Self { start, format, samples: samples.iter().map(finite).collect() }
    }

    /// Samples of each channel.
    pub fn length(&self) -> i64 {
        (self.samples.len() / self.format.layout.channels()) as i64
    }

    pub fn end(&self) -> i64 {
        self.start + time_of(self.length(), self.format.rate)
    }
}

/// Which sound a reader wants now.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Request {
    /// The time that is the reader's position 0.
    pub zero: i64,
    /// A source may pass over what lies before `from`, and keep what starts from `until` on.
    pub from: i64,
    pub until: i64,
    /// Whether the reader will want nothing later. A source may then wait a little for its sound.
    pub is_final: bool,
    /// When a live input was at `zero`.
    pub epoch: Option<Instant>,
    /// In a final request: where the video has ended, if the reader knows. `until` may be far beyond that.
    pub video_end: Option<i64>,
}

impl Request {
    /// For all that a source has.
    pub const ALL: Self =
        Self { zero: 0, from: 0, until: NEVER, is_final: true, epoch: None, video_end: None };
}

/// What came of one [`SoundSource::read`].
pub(crate) enum Delivery {
    Block(Block),
    /// No block yet. The next may join the last.
    Pending,
    /// The sound stops here. If it does go on after all, that is after a gap.
    End,
}

/// Blocks in the order of their times, for one reader.
pub(crate) trait SoundSource: Send {
    fn read(&mut self, request: Request) -> Result<Delivery>;

    /// Whether it comes at its own pace, so that what is long overdue counts as silence.
    fn is_live(&self) -> bool {
        false
    }

    /// How many packets it has left out because they were damaged.
    fn damaged(&self) -> u64 {
        0
    }
}
