//! The conversion of times, which are signed nanoseconds, to and from a stream's ticks.

use std::time::Instant;

use ffmpeg_next::{self as av, Rational};

use crate::{
    audio::{NEVER, Request, SECOND},
    video::Ratio,
};

pub(super) const NANOSECOND: Rational = Rational(1, SECOND as i32);
pub(super) const MICROSECOND: Rational = Rational(1, 1_000_000);
pub(super) const MILLISECOND: Rational = Rational(1, 1000);

pub(super) fn ratio(fraction: Rational) -> Option<Ratio> {
    Ratio::new(fraction.0.try_into().ok()?, fraction.1.try_into().ok()?)
}

pub(super) fn rescale(time: i64, from: Rational, to: Rational) -> i64 {
    av::Rescale::rescale(&time, from, to).clamp(-NEVER, NEVER)
}

/// The part of the input's time that an output has.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// What becomes the output's zero.
    pub zero: i64,
    /// How far the video has got.
    pub reach: i64,
    /// How far it can get, if the job says so.
    pub limit: i64,
    /// Whether it gets no further.
    pub is_final: bool,
    /// When a live source was at `zero`.
    pub epoch: Option<Instant>,
    /// Once it is final: where the last frame ends. `reach` may then be beyond that.
    pub video_end: Option<i64>,
}

impl Window {
    /// That of an output which has no frame yet.
    pub fn starting(zero: i64, limit: i64, epoch: Option<Instant>) -> Self {
        Self { zero, reach: zero, limit, is_final: false, epoch, video_end: None }
    }

    /// For the sound that goes with it.
    pub fn request(self) -> Request {
        let Self { zero, reach, is_final, epoch, video_end, .. } = self;
        Request { zero, from: zero, until: reach, is_final, epoch, video_end }
    }
}
