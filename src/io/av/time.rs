//! Times as signed nanoseconds, and their conversion to and from a stream's ticks.

use std::time::Instant;

use ffmpeg_next::{self as av, Rational};

pub(super) const SECOND: i64 = 1_000_000_000;
pub(super) const NANOSECOND: Rational = Rational(1, SECOND as i32);

/// Far from overflow, whatever a damaged file says: some 36 years.
pub(super) fn rescale(time: i64, from: Rational, to: Rational) -> i64 {
    av::Rescale::rescale(&time, from, to).clamp(-1 << 60, 1 << 60)
}

/// The part of the input's time that an output has.
#[derive(Clone, Copy)]
pub(super) struct Window {
    /// What becomes the output's zero. At the input's own zero, packets before it go along too:
    /// they prime the decoder.
    pub zero: i64,
    /// How far the video has got.
    pub reach: i64,
    /// Whether it gets no further.
    pub is_final: bool,
    /// When a live source was at `zero`.
    pub epoch: Option<Instant>,
}
