//! Changing the frame rate: which frames come of each one that is read.
//!
//! A new rate is a row of *ticks*. Each end of a frame is rounded to the nearest tick, and the frame
//! gets those from the one to the other, as with FFmpeg's `fps`. From 25 to 10 frames a second:
//!
//! ```text
//! frame   0     1     2     3     4     5
//! from    0     0.4   0.8   1.2   1.6   2.0    in ticks
//! gets    -     0     -     1     -     -
//! ```
//!
//! So a frame's fate is known as soon as it is read, and one that is dropped is never uploaded.

use std::time::Duration;

use crate::{
    effect::Retime,
    video::{Field, Ratio, Stamp, VideoInfo},
};

/// The most frames that one may become. The rest of a longer pause stays a gap in time.
const MOST_TICKS: u64 = 1 << 16;

/// A frame at the new rate.
pub(crate) type Tick = (Stamp, Field);

/// Retimings, one after the other.
pub(crate) struct Retimer {
    steps: Vec<Step>,
    /// The stream that comes out.
    pub stream: VideoInfo,
}

struct Step {
    retime: Retime,
    /// The usual length of the frames that it gets.
    interval: Duration,
    /// Where the frame before ended.
    reach: Option<Duration>,
    /// For a rate, the next tick.
    next: Option<u64>,
    /// For fields, the second of the frame before.
    late: Option<Stamp>,
    has_given: bool,
}

impl Retimer {
    pub fn new(retimes: &[Retime], mut stream: VideoInfo) -> Self {
        let step = |&retime: &Retime| {
            let interval = stream.rate.time_of(1);
            retime.apply(&mut stream);
            Step { retime, interval, reach: None, next: None, late: None, has_given: false }
        };
        Self { steps: retimes.iter().map(step).collect(), stream }
    }

    /// Whether it changes nothing.
    pub fn is_idle(&self) -> bool {
        self.steps.is_empty()
    }

    /// The frames that are to be drawn now that the one with `stamp` is there.
    pub fn ticks(&mut self, stamp: Stamp) -> Vec<Tick> {
        self.steps.iter_mut().fold(vec![(stamp, Field::First)], |ticks, step| {
            ticks.into_iter().flat_map(|(stamp, _)| step.ticks(stamp)).collect()
        })
    }

    /// Says that the last frame was not drawn, so that its second field cannot be either.
    pub fn skip(&mut self) {
        self.steps.iter_mut().for_each(|step| step.late = None);
    }

    /// What is left to draw when no more frames come.
    pub fn finish(&mut self) -> Option<Tick> {
        let late = self.steps.last_mut()?.late.take()?;
        Some((Stamp { is_last: true, ..late }, Field::Last))
    }
}

impl Step {
    fn ticks(&mut self, stamp: Stamp) -> Vec<Tick> {
        match self.retime {
            Retime::Rate(rate) => self.at_rate(stamp, rate),
            Retime::Fields => self.in_fields(stamp),
        }
    }

    fn at_rate(&mut self, stamp: Stamp, rate: Ratio) -> Vec<Tick> {
        let end = match (stamp.length, self.reach) {
            (Some(length), _) => stamp.time.saturating_add(length),
            // A camera's times jitter, which would drop and repeat frames in turn.
            (None, Some(reach)) if reach.abs_diff(stamp.time) < self.interval / 2 => {
                reach.saturating_add(self.interval)
            }
            (None, _) => stamp.time.saturating_add(self.interval),
        };
        let first = self.next.unwrap_or_else(|| rate.nearest_frame(stamp.time));
        // A clip that is shorter than a tick still gives a frame.
        let least = first.saturating_add((stamp.is_last && !self.has_given).into());
        let next = rate.nearest_frame(end).max(least);
        (self.reach, self.next) = (Some(end), Some(next));
        self.has_given |= next > first;
        let tick = |number: u64| {
            let time = rate.time_of(number);
            let length = Some(rate.time_of(number + 1) - time);
            let (is_last, is_held) = (stamp.is_last && number + 1 == next, stamp.is_held);
            (Stamp { time, length, is_last, is_held, ..stamp }, Field::First)
        };
        (first..next.min(first.saturating_add(MOST_TICKS))).map(tick).collect()
    }

    fn in_fields(&mut self, stamp: Stamp) -> Vec<Tick> {
        let whole = stamp.length.unwrap_or(self.interval);
        let half = (whole / 2).min(self.interval);
        let first = Stamp { length: stamp.length.map(|_| half), is_last: false, ..stamp };
        let time = stamp.time.saturating_add(half);
        let second = Stamp { time, length: stamp.length.map(|_| whole - half), ..first };
        let late = self.late.replace(second).map(|late| {
            // It is drawn now, so its latency counts from this frame's capture.
            let waited = stamp.time.saturating_sub(late.time);
            let captured = stamp.captured.and_then(|captured| captured.checked_sub(waited));
            (Stamp { time: late.time.min(stamp.time), captured, ..late }, Field::Late)
        });
        late.into_iter().chain([(first, Field::First)]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::video::{PixelFormat, Size};

    /// How many ticks each of the frames at `times`, in milliseconds, gets. They come at 25 a second.
    fn counts(rate: u32, times: impl IntoIterator<Item = u64>) -> Vec<usize> {
        let stream = VideoInfo::new(Size::new(2, 2), PixelFormat::Rgba, "25".parse().unwrap());
        let mut retimer = Retimer::new(&[Retime::Rate(Ratio::new(rate, 1).unwrap())], stream);
        let stamps = times.into_iter().map(|time| Stamp::at(Duration::from_millis(time)));
        stamps.map(|stamp| retimer.ticks(stamp).len()).collect()
    }

    #[test]
    fn frames_are_dropped_and_repeated_to_the_nearest_tick() {
        assert_eq!(counts(10, (0..6).map(|frame| frame * 40)), [0, 1, 0, 1, 0, 0]);
        assert_eq!(counts(60, (0..5).map(|frame| frame * 40)), [2, 3, 2, 3, 2]);
    }

    #[test]
    fn jitter_halfway_between_ticks_drops_no_frame_and_a_gap_is_filled() {
        assert_eq!(counts(25, [20, 59, 101, 139, 181, 301]), [1, 1, 1, 1, 1, 3]);
    }
}
