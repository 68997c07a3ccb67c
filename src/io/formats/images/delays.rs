//! The delays of an animation's frames, and the rate that suits them.

use std::time::Duration;

use crate::video::Ratio;

/// Delays count in parts of a second of which milliseconds and all the usual frame times, such as
/// 1/60 and 1001/30000, are whole numbers.
const TICKS: u64 = 705_600_000;
const MILLISECOND: u64 = TICKS / 1000;
/// The shortest frame time that is chosen only to give every delay exactly.
const FINEST_STEP: u64 = TICKS / 100;

/// A delay of `parts` of a second that has `whole` of them. None at all is a tenth, as in browsers.
pub(super) fn delay(parts: u32, whole: u32) -> u64 {
    if parts == 0 { TICKS / 10 } else { u64::from(parts) * TICKS / u64::from(whole) }
}

pub(super) fn duration(ticks: u64) -> Duration {
    Duration::new(ticks / TICKS, (ticks % TICKS * 1_000_000_000 / TICKS) as u32)
}

fn common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

pub(super) struct Delays(Vec<u64>);

impl Delays {
    pub fn of(delays: impl Iterator<Item = u64>) -> Self {
        Self(delays.collect())
    }

    pub fn count(&self) -> u64 {
        self.0.len() as u64
    }

    /// When each frame starts, and then when the last one ends.
    pub fn times(&self) -> impl Iterator<Item = Duration> {
        let ends = self.0.iter().scan(0u64, |sum, delay| {
            *sum = sum.saturating_add(*delay);
            Some(*sum)
        });
        [0].into_iter().chain(ends).map(duration)
    }

    /// A rate at which an output without timestamps loses no frame.
    pub fn rate(&self) -> Ratio {
        let all = || self.0.iter().copied();
        let (shortest, longest) = (all().min().unwrap_or(0), all().max().unwrap_or(0));
        let (frames, ticks) = if longest - shortest <= MILLISECOND {
            // One rate, rounded: 33, 34 and 33 ms.
            (self.count(), all().fold(0, u64::saturating_add))
        } else {
            let step = all().fold(0, common_divisor);
            (1, if step >= FINEST_STEP { step } else { shortest })
        };
        let above = frames.saturating_mul(TICKS);
        let divisor = common_divisor(above, ticks).max(1);
        let (above, below) = (above / divisor, ticks / divisor);
        let excess = above.max(below).max(1).ilog2().saturating_sub(30);
        Ratio::new((above >> excess) as u32, (below >> excess) as u32)
            .unwrap_or(Ratio::DEFAULT_RATE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_shows_every_frame() {
        for (milliseconds, rate) in [
            (&[100, 100][..], "10"),
            (&[33, 34, 33], "30"),
            (&[100, 250, 2000], "20"),
            (&[40, 1001], "25"),
            (&[0, 0], "10"),
        ] {
            let delays = Delays::of(milliseconds.iter().map(|parts| delay(*parts, 1000)));
            assert_eq!(delays.rate().to_string(), rate);
        }
    }
}
