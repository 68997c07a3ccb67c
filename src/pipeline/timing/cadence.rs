//! How often each frame is written to outputs that have a constant rate and no timestamps.
//!
//! Such an output is a row of equal *periods*, each of which must get one frame. Strictly, a frame
//! gets the periods whose middles it covers: at 10 frames a second, one that shows from 0.20 s to
//! 0.42 s is written twice, and one from 0.42 s to 0.44 s is dropped.
//!
//! But many files have times that wander around their rate: film with 3:2 timing, or a phone's
//! footage. The strict rule would drop and repeat their frames in turn. So [`Cadence`] gives each
//! frame one period for as long as the output stays near the input's time, and is strict only at a
//! gap or where the rate really differs. [`LiveCadence`] does the like for a camera.

use std::time::Duration;

use crate::video::Ratio;

/// How many periods the output may be ahead or behind. Times that each stray by up to half a period
/// can be a whole one apart, and rounding comes on top.
const SLACK: f64 = 1.25;
/// A frame of this many periods stands for one that is missing.
const GAP: f64 = 1.9;
/// A frame whose length is this near to one period shows that the input is back at its rate.
const STEADY: f64 = 0.25;
/// As [`SLACK`], for a live frame. It is more than half, so that jitter does not cause a drop and a
/// repeat in turn.
const LIVE_SLACK: f64 = 0.75;

pub(crate) struct Cadence {
    rate: f64,
    /// The periods up to the end of the last frame.
    filled: Option<u64>,
    /// For frames of unknown length: the times of the first and of the last.
    seen: Option<[Duration; 2]>,
    /// Whether the input has left its rate, and has not come back to it.
    is_strict: bool,
}

/// The periods whose middles lie before `position`.
fn periods_before(position: f64) -> u64 {
    // Just under a half, so that an end which falls on a middle is not left to rounding.
    (position + 0.499) as u64
}

impl Cadence {
    pub fn new(rate: Ratio) -> Self {
        Self { rate: rate.as_f64(), filled: None, seen: None, is_strict: false }
    }

    /// For a frame from `start` to `end` after the stream's first. Periods count from there in a
    /// later span too, so that joined spans fit together.
    pub fn repeats_between(&mut self, start: Duration, end: Duration) -> u64 {
        let [start, end] = [start, end].map(|time| time.as_secs_f64() * self.rate);
        self.filled.get_or_insert(periods_before(start));
        self.advance(end, end - start)
    }

    /// For a frame of unknown length, which also fills any gap before it.
    pub fn repeats_until(&mut self, time: Duration) -> u64 {
        let [first, last] = self.seen.unwrap_or([time; 2]);
        self.seen = Some([first, time]);
        let since = |earlier| time.saturating_sub(earlier).as_secs_f64() * self.rate;
        self.advance(since(first) + 1.0, since(last))
    }

    /// Fills the output up to about `end`, which is `step` on from the last. Both are in periods.
    fn advance(&mut self, end: f64, step: f64) -> u64 {
        let filled = self.filled.unwrap_or(0);
        let strictly = periods_before(end).saturating_sub(filled);
        let repeats = if step >= GAP {
            strictly
        } else {
            let is_astray = (end - (filled as f64 + 1.0)).abs() >= SLACK;
            self.is_strict = is_astray || self.is_strict && (step - 1.0).abs() > STEADY;
            // A larger correction might overshoot, and be undone by a drop.
            if self.is_strict { strictly.min(2) } else { 1 }
        };
        self.filled = Some(filled.saturating_add(repeats));
        repeats
    }
}

/// Live frames are dropped on their way to a sink, so each sink counts for itself.
pub(crate) struct LiveCadence {
    rate: f64,
    /// The time of the first frame that was seen, and the periods filled since.
    since: Option<(Duration, u64)>,
}

impl LiveCadence {
    pub fn new(rate: Ratio) -> Self {
        Self { rate: rate.as_f64(), since: None }
    }

    /// The empty periods up to the frame's own, and that one.
    pub fn repeats_until(&mut self, time: Duration) -> u64 {
        let (first, filled) = self.since.get_or_insert((time, 0));
        let late = time.saturating_sub(*first).as_secs_f64() * self.rate - *filled as f64;
        let repeats = if late.abs() < LIVE_SLACK { 1 } else { (late + 1.5) as u64 };
        *filled = filled.saturating_add(repeats);
        repeats
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The repeats at 10 frames a second of frames at `times` in milliseconds, with their lengths
    /// known and unknown. The last time only ends the frame before it.
    fn repeats(times: impl IntoIterator<Item = u64>) -> [Vec<u64>; 2] {
        let times: Vec<_> = times.into_iter().map(Duration::from_millis).collect();
        let [mut known, mut unknown] = [(); 2].map(|()| Cadence::new(Ratio::whole(10)));
        [
            times.windows(2).map(|pair| known.repeats_between(pair[0], pair[1])).collect(),
            times.windows(2).map(|pair| unknown.repeats_until(pair[0])).collect(),
        ]
    }

    #[test]
    fn pulldown_from_any_frame_and_jitter_cost_no_frame() {
        let once = [vec![1; 200], vec![1; 200]];
        let pulldown = |frame: u64| frame * 100 + [0, 60, 40, 20][frame as usize % 4];
        for first in 0..4 {
            assert_eq!(repeats((first..=first + 200).map(pulldown)), once);
            assert_eq!(repeats((first..=first + 200).map(|n| pulldown(n) - pulldown(first))), once);
        }
        assert_eq!(repeats((0..=200).map(|frame| frame * 100 + frame * frame * 37 % 89)), once);
    }

    #[test]
    fn a_gap_is_filled_where_it_is() {
        let [known, unknown] = repeats([0, 100, 300, 400, 900, 1000, 1100]);
        assert_eq!((known, unknown), (vec![1, 2, 1, 5, 1, 1], vec![1, 1, 2, 1, 5, 1]));
    }

    #[test]
    fn any_other_rate_keeps_time_and_never_both_drops_and_repeats() {
        for step in [10, 50, 70, 97, 103, 125, 150, 185, 260] {
            let [known, _] = repeats((0..=300).map(|frame| frame * step));
            let mut written = 0;
            for (frames, count) in (1..).zip(known) {
                written += count;
                assert!((written * 100).abs_diff(frames * step) <= 125, "{step}: {frames}");
                assert!(if step < 100 { count <= 1 } else { count >= 1 }, "{step}: {frames}");
            }
        }
    }

    #[test]
    fn live_jitter_changes_nothing_and_gaps_and_bursts_do() {
        let mut cadence = LiveCadence::new(Ratio::whole(10));
        let times = [5000, 5149, 5251, 5349, 5451, 5800, 5810, 5900];
        assert_eq!(
            times.map(|ms| cadence.repeats_until(Duration::from_millis(ms))),
            [1, 1, 1, 1, 1, 4, 0, 1]
        );
    }

    #[test]
    fn twice_the_rate_keeps_every_other_frame() {
        let [known, _] = repeats((0..=1000).map(|frame| frame * 50));
        assert!(known[4..].chunks(2).all(|pair| pair == [0, 1]));
    }
}
