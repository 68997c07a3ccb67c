//! How often each frame is written to outputs that have a constant rate and no timestamps.

use std::time::Duration;

use crate::video::Ratio;

/// A frame of unknown length may be this many frames early or late before one is dropped or
/// repeated. It is more than half, so that jitter does not cause both in turn.
const SLACK: f64 = 0.75;

pub(super) struct Cadence {
    rate: f64,
    /// The time of the first frame that was seen, and the slots filled since.
    since: Option<(Duration, u64)>,
}

impl Cadence {
    pub fn new(rate: Ratio) -> Self {
        Self { rate: rate.as_f64(), since: None }
    }

    /// For a frame from `start` to `end` after the stream's first: the slots whose middles it
    /// covers. That depends on no other frame, so spans that are joined equal one run.
    pub fn slots_between(&self, start: Duration, end: Duration) -> u64 {
        // Just under a half, so that an end which falls on a middle is not left to rounding.
        let slot = |time: Duration| (time.as_secs_f64() * self.rate + 0.499) as u64;
        slot(end).saturating_sub(slot(start))
    }

    /// For a frame of unknown length: the slots up to its own.
    pub fn slots_until(&mut self, time: Duration) -> u64 {
        let (first, filled) = self.since.get_or_insert((time, 0));
        let late = time.saturating_sub(*first).as_secs_f64() * self.rate - *filled as f64;
        let slots = if late.abs() < SLACK { 1 } else { (late + 1.5) as u64 };
        *filled = filled.saturating_add(slots);
        slots
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jitter_changes_nothing_and_gaps_and_bursts_do() {
        let mut cadence = Cadence::new(Ratio::whole(10));
        let times = [5000, 5149, 5251, 5349, 5451, 5800, 5810, 5900];
        assert_eq!(
            times.map(|ms| cadence.slots_until(Duration::from_millis(ms))),
            [1, 1, 1, 1, 1, 4, 0, 1]
        );
    }

    #[test]
    fn twice_the_rate_keeps_every_other_frame() {
        let (cadence, double) = (Cadence::new(Ratio::whole(30)), Ratio::whole(60));
        let slots = (0..1000)
            .map(|frame| cadence.slots_between(double.time_of(frame), double.time_of(frame + 1)));
        assert!(slots.eq([0, 1].into_iter().cycle().take(1000)));
    }
}
