//! How often each frame is written to outputs that have a constant rate and no timestamps.
//!
//! Such an output is a row of equal *periods*, each of which must get one frame. At 10 frames a
//! second, a frame that shows from 0.20 s to 0.42 s fills the periods whose middles are 0.25 s and
//! 0.35 s, so it is written twice. One from 0.42 s to 0.44 s fills none, and is dropped.

use std::time::Duration;

use crate::video::Ratio;

/// A frame of unknown length may be this many frames early or late before one is dropped or
/// repeated. It is more than half, so that jitter does not cause both in turn.
const SLACK: f64 = 0.75;

pub(crate) struct Cadence {
    rate: f64,
    /// The time of the first frame that was seen, and the periods filled since.
    since: Option<(Duration, u64)>,
}

impl Cadence {
    pub fn new(rate: Ratio) -> Self {
        Self { rate: rate.as_f64(), since: None }
    }

    /// For a frame from `start` to `end` after the stream's first: the periods whose middles it
    /// covers. That depends on no other frame, so spans that are joined equal one run.
    pub fn repeats_between(&self, start: Duration, end: Duration) -> u64 {
        // Just under a half, so that an end which falls on a middle is not left to rounding.
        let period = |time: Duration| (time.as_secs_f64() * self.rate + 0.499) as u64;
        period(end).saturating_sub(period(start))
    }

    /// For a frame of unknown length: the empty periods up to its own, and that one.
    pub fn repeats_until(&mut self, time: Duration) -> u64 {
        let (first, filled) = self.since.get_or_insert((time, 0));
        let late = time.saturating_sub(*first).as_secs_f64() * self.rate - *filled as f64;
        let repeats = if late.abs() < SLACK { 1 } else { (late + 1.5) as u64 };
        *filled = filled.saturating_add(repeats);
        repeats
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
            times.map(|ms| cadence.repeats_until(Duration::from_millis(ms))),
            [1, 1, 1, 1, 1, 4, 0, 1]
        );
    }

    #[test]
    fn twice_the_rate_keeps_every_other_frame() {
        let (cadence, double) = (Cadence::new(Ratio::whole(30)), Ratio::whole(60));
        let repeats = (0..1000)
            .map(|frame| cadence.repeats_between(double.time_of(frame), double.time_of(frame + 1)));
        assert!(repeats.eq([0, 1].into_iter().cycle().take(1000)));
    }
}
