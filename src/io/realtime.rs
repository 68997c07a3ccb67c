//! Plays a source as a camera would: each frame at its time, and those that nobody took in time not at all.

use std::{
    thread,
    time::{Duration, Instant},
};

use super::{Origin, Source};
use crate::{
    clock::Clock,
    error::Result,
    video::{FrameMut, POLL_INTERVAL, Pace, Reading, Stamp, VideoInfo},
};

/// A source that is paced by its frames' times, and so is [live](Pace::Live).
pub struct Realtime {
    source: Box<dyn Source>,
    clock: Clock,
    interval: Duration,
    /// Frames before this are passed on at once, for the pipeline to skip.
    start: Duration,
    /// When the first frame was due, and its time.
    epoch: Option<(Instant, Duration)>,
    /// A frame that has been read and is not yet due.
    early: Option<Stamp>,
}

impl Realtime {
    /// Paces `source`.
    pub fn new(source: Box<dyn Source>) -> Self {
        Self {
            interval: source.info().rate.time_of(1),
            source,
            clock: Clock::default(),
            start: Duration::ZERO,
            epoch: None,
            early: None,
        }
    }

    /// Paces it by `clock`.
    pub fn with_clock(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }
}

impl Source for Realtime {
    fn info(&self) -> VideoInfo {
        self.source.info()
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let (called, mut missed) = (self.clock.now(), Stamp::at(Duration::ZERO));
        loop {
            let mut stamp = match self
                .early
                .take()
                .map_or_else(|| self.source.read(frame), |stamp| Ok(Reading::Frame(stamp)))?
            {
                Reading::Frame(stamp) if stamp.time >= self.start => stamp,
                other => return Ok(other),
            };
            (stamp.lost, stamp.damaged) =
                (stamp.lost + missed.lost, stamp.damaged + missed.damaged);
            let (then, first) = *self.epoch.get_or_insert_with(|| (self.clock.now(), stamp.time));
            let due = then + stamp.time.saturating_sub(first);
            // A source that is itself too slow would never catch up, so it is not waited for long.
            let is_missed = due + stamp.length.unwrap_or(self.interval) < called;
            if is_missed && !stamp.is_last && self.clock.now() - called < POLL_INTERVAL {
                missed = Stamp { lost: stamp.lost + 1, ..stamp };
                continue;
            }
            thread::sleep(self.clock.real((due - self.clock.now()).min(POLL_INTERVAL)));
            if self.clock.now() < due {
                self.early = Some(stamp);
                return Ok(Reading::Pending);
            }
            return Ok(Reading::Frame(Stamp { captured: Some(due), ..stamp }));
        }
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.start = time;
        self.source.seek(time)
    }

    fn pace(&self) -> Pace {
        Pace::Live
    }

    fn frame_count(&self) -> Option<u64> {
        self.source.frame_count()
    }

    fn duration(&self) -> Option<Duration> {
        self.source.duration()
    }

    fn origin(&self) -> Origin {
        self.source.origin()
    }
}
