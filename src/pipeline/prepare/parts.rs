//! Which frames a run makes if it is a part, or goes on from an earlier run.
//!
//! Such a run draws what the whole job would: its frames have the whole's times and numbers, and a
//! fade knows the whole's end. Only the choice of frames differs. Say that part 2 of 4 of a
//! 100-second clip at 25 frames a second has `denoise`. It draws from 23.4 s, counting from frame 585,
//! and writes the frames that start from 25 s on and before 50 s.

use std::time::Duration;

use crate::{
    effect::{Graph, Retime},
    error::{Result, bail},
    io::Description,
    notice::Notices,
    options::{Part, Progress, Scan},
    pipeline::{Extent, Retimer, Selector, Verdict, timing::Stretch},
    video::Stamp,
};

/// A whole job, as far as it decides which frames a part of it has.
pub(crate) struct Whole<'a> {
    pub source: &'a Description,
    pub extent: Extent,
    pub at_capture: &'a [Retime],
    pub graph: &'a Graph,
}

impl Whole<'_> {
    /// That of the input. A recording that was never closed states none, and `part` may need one.
    fn length(&self, part: Part) -> Result<Option<Duration>> {
        let contents = &self.source.contents;
        let known = contents.look_for_jumps(Scan::Full)?.or(self.source.duration);
        if known.is_some() || part.count() == 1 || self.extent.duration.is_some() {
            return Ok(known);
        }
        let last = contents.frame_times(Duration::MAX)?.and_then(|mut times| times.pop());
        Ok(last.map(|last| last + self.source.video.rate.time_of(1)))
    }

    /// Where `part` starts and ends. The last has no end, since a file may be wrong about its `length`.
    fn edges(&self, part: Part, length: Option<Duration>) -> Result<(Duration, Option<Duration>)> {
        let (Extent { start, duration, .. }, info) = (self.extent, self.source.video);
        let ends = duration.map(|length| start.saturating_add(length)).into_iter().chain(length);
        let Some(end) = ends.min().or((part.count() == 1).then_some(start)) else {
            bail!(Usage, "the input does not say how long it is; {HINT}give {PART} a {DURATION}");
        };
        let first = start.max(info.first_frame);
        // The first part has the first frame, however long that lasts.
        let edge = |parts| {
            let frames = info.rate.nearest_frame(end.saturating_sub(first) * parts / part.count());
            first + info.rate.time_of(frames.max(1))
        };
        let number = part.number();
        Ok((
            if number == 1 { start } else { edge(number - 1) },
            (number < part.count()).then(|| edge(number)),
        ))
    }

    /// The times of the input's frames, up to a little beyond `end`. It reads that much of a container.
    fn frame_times(&self, end: Duration) -> Result<Vec<Duration>> {
        let info = self.source.video;
        let mut times = self.source.contents.frame_times(end)?.unwrap_or_else(|| {
            let frames = 0..info.rate.frames_in(end) + 3;
            frames.map(|frame| info.first_frame + info.rate.time_of(frame)).collect()
        });
        times.retain(|time| *time >= info.first_frame);
        Ok(times)
    }

    /// Where the whole outputs start, and how many frames one has before `end` if it is retimed so
    /// `at_playout`. It goes through the frames' `times` as a run would.
    fn count(&self, times: &[Duration], end: Duration, at_playout: &[Retime]) -> (Duration, u64) {
        let info = self.source.video;
        let mut retimer = Retimer::new(self.at_capture, info);
        let mut own_rate = Retimer::new(at_playout, retimer.stream);
        let mut whole = Selector::new(self.extent, &retimer.stream);
        let mut before = Selector::new(
            Extent { duration: Some(end - self.extent.start), ..self.extent },
            &retimer.stream,
        );
        let (mut zero, mut frames) = (None, 0);
        for (index, &time) in times.iter().enumerate() {
            let length = times.get(index + 1).map_or(info.rate.time_of(1), |next| *next - time);
            let mut is_drawn = false;
            for (tick, _) in retimer.ticks(Stamp { length: Some(length), ..Stamp::at(time) }) {
                if let Verdict::Within(moment, _) = whole.judge(&tick) {
                    (zero, is_drawn) = (zero.or(Some(moment.zero)), true);
                    if matches!(before.judge(&tick), Verdict::Within(..)) {
                        let ticks = own_rate.ticks(tick);
                        frames +=
                            ticks.iter().filter(|tick| tick.0.time >= moment.zero).count() as u64;
                    }
                }
            }
            if !is_drawn {
                retimer.skip();
            }
        }
        (zero.unwrap_or(self.extent.start), frames)
    }

    /// How many frames an output has before `start`, if it is retimed so `at_playout`.
    pub fn frames_before(&self, start: Duration, at_playout: &[Retime]) -> Result<u64> {
        if start <= self.extent.start {
            return Ok(0);
        }
        Ok(self.count(&self.frame_times(start)?, start, at_playout).1)
    }

    /// The frames of `part` that an output with this `progress` lacks.
    pub fn stretch(&self, part: Part, progress: Progress, notices: &Notices) -> Result<Stretch> {
        let is_from_the_top =
            part.count() == 1 && progress == Progress::Nothing && self.extent.start.is_zero();
        let length = if is_from_the_top { None } else { self.length(part)? };
        let ((mut start, end), info) = (self.edges(part, length)?, self.source.video);
        let zero = if self.extent.start.is_zero() {
            Duration::ZERO
        } else {
            self.count(&self.frame_times(self.extent.start)?, self.extent.start, &[]).0
        };
        if let Progress::Until(time) = progress {
            // An output at a rate of its own may make its next frame of the input's frame before.
            start = start.max((zero + time).saturating_sub(info.rate.time_of(1)));
        }
        self.stretch_between((start, end), zero, notices)
    }

    /// The frames from `start` to `end`, for outputs whose time 0 is at `zero`.
    pub fn stretch_between(
        &self,
        (start, end): (Duration, Option<Duration>),
        zero: Duration,
        notices: &Notices,
    ) -> Result<Stretch> {
        if start > self.extent.start && self.graph.never_forgets() {
            notices.warn(format_args!(
                "a shader here keeps a state from frame to frame, which no pre-roll can restore; from {:.2} s on, the picture may differ from that of one run",
                start.as_secs_f64()
            ));
        }
        let has_past = self.graph.pre_roll() > 0 || self.graph.counts_frames();
        if start <= self.extent.start || !has_past {
            return Ok(Stretch { pre_roll: start, start, end, zero, frames_before: 0 });
        }
        let times = self.frame_times(start)?;
        let pre_roll = self.pre_roll(&times, start);
        let is_counted = self.graph.counts_frames() && pre_roll > self.extent.start;
        let frames_before = if is_counted { self.count(&times, pre_roll, &[]).1 } else { 0 };
        Ok(Stretch { pre_roll, start, end, zero, frames_before })
    }

    /// Where to begin drawing, so that the effects' memory is full at `start`.
    fn pre_roll(&self, times: &[Duration], start: Duration) -> Duration {
        let (frames, info) = (self.graph.pre_roll(), self.source.video);
        if frames == 0 {
            return start;
        }
        let rates = [info.rate, Retimer::new(self.at_capture, info).stream.rate];
        let by_rate = rates.map(|rate| start.saturating_sub(rate.time_of(frames)));
        // Where the rate varies, frames may be further apart than it says.
        let before = times.iter().copied().filter(|time| *time < start);
        let counted = before.rev().take(frames as usize + 1).last();
        by_rate.into_iter().chain(counted).min().unwrap_or(start).max(self.extent.start)
    }
}
