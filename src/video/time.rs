//! Exact fractions, for frame rates and pixel shapes, and the times that a rate gives.

use std::{
    fmt,
    str::FromStr,
    time::{Duration, Instant},
};

use crate::error::{Error, Result, error, excerpt};

const NANOS: u128 = 1_000_000_000;

/// A frame's place in the outputs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moment {
    pub time: Duration,
    /// Until the next frame, if known.
    pub length: Option<Duration>,
    /// The input's time at which the outputs start.
    pub zero: Duration,
    /// Whether the input is known to have no later frame.
    pub is_last: bool,
    /// Whether it has its time from a change of rate, and not from a frame of the input.
    pub is_retimed: bool,
    /// When a live source was at the outputs' start.
    pub epoch: Option<Instant>,
}

/// Which field a frame is made from, where each field gets one. A frame's second field is drawn
/// only when the next frame is there, so that what came on both sides of it is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Field {
    /// The first of the frame that has just been read.
    #[default]
    First,
    /// The second of the frame before that one.
    Late,
    /// The second of the last frame, when no other follows.
    Last,
}

/// A positive fraction in its lowest terms, written `30000/1001`, `29.97` or `30`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ratio {
    numerator: u32,
    denominator: u32,
}

impl Ratio {
    /// The rate of a stream that states none, as in FFmpeg.
    pub(crate) const DEFAULT_RATE: Self = Self::whole(25);

    /// `number` is at least one.
    pub(crate) const fn whole(number: u32) -> Self {
        Self { numerator: number, denominator: 1 }
    }

    /// The fraction, or `None` if either part is zero or does not fit the signed 32 bits that
    /// containers give it.
    pub fn new(numerator: u32, denominator: u32) -> Option<Self> {
        let (mut divisor, mut rest) = (numerator, denominator);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let valid = 1..=i32::MAX as u32;
        (valid.contains(&numerator) && valid.contains(&denominator))
            .then(|| Self { numerator: numerator / divisor, denominator: denominator / divisor })
    }

    /// This times another fraction, rounded where the parts would grow too large.
    pub(crate) fn times(self, numerator: u32, denominator: u32) -> Option<Self> {
        let other = Self::new(numerator, denominator)?;
        let above = u64::from(self.numerator) * u64::from(other.numerator);
        let below = u64::from(self.denominator) * u64::from(other.denominator);
        let excess = above.max(below).ilog2().saturating_sub(30);
        Self::new((above >> excess) as u32, (below >> excess) as u32)
    }

    /// The part above the line.
    pub fn numerator(self) -> u32 {
        self.numerator
    }

    /// The part below the line.
    pub fn denominator(self) -> u32 {
        self.denominator
    }

    /// The fraction as a float.
    pub fn as_f64(self) -> f64 {
        f64::from(self.numerator) / f64::from(self.denominator)
    }

    /// How many whole frames `time` has, at this many frames a second.
    pub fn frames_in(self, time: Duration) -> u64 {
        // `time_of` rounds down to a nanosecond.
        let ticks = (time.as_nanos() + 1) * u128::from(self.numerator);
        u64::try_from(ticks / (u128::from(self.denominator) * NANOS)).unwrap_or(u64::MAX)
    }

    /// How many frames start before `time`.
    pub(crate) fn frames_before(self, time: Duration) -> u64 {
        self.frames_in(time.saturating_sub(Duration::from_nanos(2))).saturating_add(1)
    }

    /// The number of the frame whose start is nearest to `time`. Halfway, it is the later one.
    pub(crate) fn nearest_frame(self, time: Duration) -> u64 {
        // Two more nanoseconds, for a time that is the sum of two that were rounded down.
        self.frames_in(time.saturating_mul(2).saturating_add(Duration::from_nanos(4))).div_ceil(2)
    }

    /// When frame number `frame` starts, at this many frames a second.
    pub fn time_of(self, frame: u64) -> Duration {
        let ticks = u128::from(frame) * u128::from(self.denominator) * NANOS;
        let nanos = ticks / u128::from(self.numerator);
        let seconds = u64::try_from(nanos / NANOS).unwrap_or(u64::MAX);
        Duration::new(seconds, (nanos % NANOS) as u32)
    }
}

impl FromStr for Ratio {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || match (text.split_once(['/', ':']), text.split_once('.')) {
            (Some((above, below)), _) => Self::new(above.parse().ok()?, below.parse().ok()?),
            (None, Some((whole, decimals))) => Self::new(
                format!("{whole}{decimals}").parse().ok()?,
                10u32.checked_pow(decimals.len() as u32)?,
            ),
            (None, None) => Self::new(text.parse().ok()?, 1),
        };
        parse().ok_or_else(|| {
            error!(Usage, "{} is not a rate such as 30 or 30000/1001", excerpt(text))
        })
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.denominator {
            1 => write!(f, "{}", self.numerator),
            denominator => write!(f, "{}/{denominator}", self.numerator),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_are_read_in_lowest_terms() {
        for (text, lowest) in [("60/2", "30"), ("12.5", "25/2"), ("30000:1001", "30000/1001")] {
            assert_eq!(text.parse::<Ratio>().unwrap().to_string(), lowest);
        }
        for text in ["0", "1/0", "-5", "fast", "", "1.00000000001"] {
            assert!(text.parse::<Ratio>().is_err(), "{text}");
        }
    }

    #[test]
    fn frame_times_do_not_drift() {
        let rate = Ratio::new(30_000, 1001).unwrap();
        assert_eq!(rate.time_of(30_000_000), Duration::from_secs(1_001_000));
    }
}
