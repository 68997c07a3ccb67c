//! Which of a source's frames a run takes, and where they fall in its outputs.

use std::time::Duration;

use super::cadence::Cadence;
use crate::{
    error::{Result, bail},
    video::{Moment, Ratio, Stamp, VideoInfo},
};

/// A frame this little before a span's edge counts as on it, since files and people round times.
const TOLERANCE: Duration = Duration::from_millis(1);

/// The part of the input that is wanted.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub start: Duration,
    pub duration: Option<Duration>,
    /// How many frames to write to the first sink.
    pub frames: Option<u64>,
    /// If the run makes only some of these frames.
    pub stretch: Option<Stretch>,
}

/// The frames that one run makes of a whole job, by their times in the input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stretch {
    /// Frames from here on are drawn, so that effects remember them.
    pub pre_roll: Duration,
    pub start: Duration,
    pub end: Option<Duration>,
    /// Where the whole outputs start, and how many of their frames come before the pre-roll.
    pub zero: Duration,
    pub frames_before: u64,
}

impl Extent {
    /// Makes it end by the input's time `end`, if there is one.
    pub fn end_at(&mut self, end: Option<Duration>) -> Result<()> {
        if let Some(end) = end.filter(|end| *end <= self.start) {
            let [start, end] = [self.start, end].map(|time| time.as_secs_f64());
            bail!(Usage, "the end at {end} s is not after the start at {start} s");
        }
        self.duration = self.duration.into_iter().chain(end.map(|end| end - self.start)).min();
        Ok(())
    }

    /// Where drawing starts.
    pub fn entry(&self) -> Duration {
        self.stretch.map_or(self.start, |stretch| stretch.pre_roll)
    }

    /// How long it lasts, if it has an end and its frames come at `rate`.
    pub fn length(&self, rate: Ratio) -> Option<Duration> {
        let counted = self.frames.map(|frames| rate.time_of(frames.min(u32::MAX.into())));
        self.duration.into_iter().chain(counted).min()
    }

    /// About how many frames it has at `rate`, of a source with `all` frames at `source_rate`.
    pub fn count(&self, all: Option<u64>, source_rate: Ratio, rate: Ratio) -> Option<u64> {
        let at_rate = |rest| match rate == source_rate {
            true => rest,
            false => rate.nearest_frame(source_rate.time_of(u64::min(rest, u32::MAX.into()))),
        };
        let rest = all.map(|all| at_rate(all.saturating_sub(source_rate.frames_in(self.start))));
        [rest, self.duration.map(|time| rate.frames_in(time)), self.frames]
            .into_iter()
            .flatten()
            .min()
    }
}

pub(crate) enum Verdict {
    Before,
    /// With how often an output of a constant rate gets the frame.
    Within(Moment, u64),
    After,
}

/// Sorts frames into those before, within and after an [`Extent`].
pub(crate) struct Selector {
    /// A frame is wanted if it starts in this range.
    pub first: Duration,
    end: Option<Duration>,
    /// Frames before this are a pre-roll.
    first_written: Duration,
    /// The time of the input's first frame, from which the periods of a constant rate count.
    first_frame: Duration,
    /// The time in the input that becomes time 0 of the outputs.
    zero: Option<Duration>,
    cadence: Cadence,
    /// The whole job's start and end, and the usual length of a frame.
    span: (Duration, Option<Duration>),
    interval: Duration,
}

/// From where a frame counts as at `time`, if frames are `interval` apart.
fn edge(time: Duration, interval: Duration) -> Duration {
    time.saturating_sub(TOLERANCE.min(interval / 4))
}

impl Selector {
    pub fn new(extent: Extent, info: &VideoInfo) -> Self {
        let edge = |time| edge(time, info.rate.time_of(1));
        let (first, stretch) = (edge(extent.entry()), extent.stretch);
        let end = extent.duration.map(|duration| extent.start.saturating_add(duration));
        Self {
            first,
            end: end.into_iter().chain(stretch.and_then(|stretch| stretch.end)).min().map(edge),
            first_written: stretch.map_or(first, |stretch| edge(stretch.start)),
            first_frame: info.first_frame,
            // From the start, times stay as they are. A later span starts with its first frame.
            zero: stretch.map(|stretch| stretch.zero).or(first.is_zero().then_some(Duration::ZERO)),
            cadence: Cadence::new(info.rate),
            span: (extent.start, end),
            interval: info.rate.time_of(1),
        }
    }

    pub fn is_pre_roll(&self, stamp: &Stamp) -> bool {
        self.held(stamp).unwrap_or(*stamp).time < self.first_written
    }

    /// If no frame starts in the span since this one shows all through it: this one, cut to the span.
    fn held(&self, stamp: &Stamp) -> Option<Stamp> {
        let ((start, end), edge) = (self.span, |time| edge(time, self.interval));
        let until = stamp.time.saturating_add(stamp.length.unwrap_or(self.interval));
        let is_alone = stamp.is_last || end.is_some_and(|end| until >= edge(end));
        let length = Some(end.map_or(until, |end| end.min(until)).saturating_sub(start));
        (stamp.time < edge(start) && edge(until) > start && is_alone).then_some(Stamp {
            time: start,
            length,
            ..*stamp
        })
    }

    pub fn judge(&mut self, stamp: &Stamp) -> Verdict {
        let Stamp { time, length, is_last, .. } = self.held(stamp).unwrap_or(*stamp);
        if time < self.first {
            return Verdict::Before;
        }
        if self.end.is_some_and(|end| time >= end) {
            return Verdict::After;
        }
        let (zero, since_first) =
            (*self.zero.get_or_insert(time), time.saturating_sub(self.first_frame));
        let repeats = match length {
            Some(length) => {
                self.cadence.repeats_between(since_first, since_first.saturating_add(length))
            }
            None => self.cadence.repeats_until(time),
        };
        let time = time.saturating_sub(zero);
        let epoch = stamp.captured.and_then(|captured| captured.checked_sub(time));
        Verdict::Within(Moment { time, length, zero, is_last, epoch, is_retimed: false }, repeats)
    }
}
