//! The timing of a side input: each of its frames gets a time on the first input's clock.
//!
//! Its first frame shows with the first input's, whatever part of that a run takes. So a span of a
//! job has the frames that the whole would. A loop opens the file anew for each round.

use std::time::{Duration, Instant};

use super::{RunningInput, Timing};
use crate::{
    effect::AtEnd,
    error::{Result, bail},
    options::Scan,
    pipeline::{Captured, FrameMeta, InputInfo, threads::guarded},
    video::{FrameMut, Moment, Pace, Reading, Stamp},
};

/// How far before the wanted time it seeks, since the frame that shows then has started earlier.
const LEAD: Duration = Duration::from_secs(1);

pub(super) struct Follower {
    /// The time in the source at which each round starts.
    start: Duration,
    /// When this round starts, on the first input's clock.
    round: Duration,
    /// Where the frames of this round have got to, in the source's own time.
    reach: Option<Duration>,
    /// The time of the first frame that is needed, from a seek until a frame has come of it.
    sought: Option<Duration>,
    has_begun: bool,
}

impl Timing for Follower {
    /// If the source fails, it ends with a warning, since the first input's frames are worth having
    /// without it.
    fn next(
        &mut self,
        side: &mut RunningInput<'_>,
        frame: &mut FrameMut<'_>,
    ) -> Result<Option<Captured>> {
        let InputInfo { name, video, .. } = side.info();
        let stamp = guarded("its source", || self.read(side, frame)).unwrap_or_else(|cause| {
            side.job.notices.warn(format_args!("{name} ends here, and the job goes on: {cause}"));
            None
        });
        let Some(stamp) = stamp else { return Ok(None) };
        side.warn_of(&stamp);
        let end = stamp.time.saturating_add(stamp.length.unwrap_or(video.rate.time_of(1)));
        let [time, until] = [stamp.time, end]
            .map(|time| self.round.saturating_add(time.saturating_sub(self.start)));
        let moment =
            Moment { time, length: stamp.length.map(|_| until - time), ..Moment::default() };
        let meta = FrameMeta::new(side.frames, moment, stamp.captured.unwrap_or_else(Instant::now));
        (side.frames, self.reach) = (meta.number + 1, Some(end));
        Ok(Some(meta.into()))
    }
}

impl Follower {
    pub fn new(side: &RunningInput<'_>) -> Self {
        let start = side.info().video.first_frame.saturating_add(side.input.start);
        let round = side.job.video().first_frame.saturating_add(side.input.delay);
        Self { start, round, reach: None, sought: None, has_begun: false }
    }

    fn read(
        &mut self,
        side: &mut RunningInput<'_>,
        frame: &mut FrameMut<'_>,
    ) -> Result<Option<Stamp>> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.seek(side)?;
        }
        loop {
            match side.read(frame)? {
                Reading::Pending => return Ok(None),
                Reading::Frame(stamp) if self.sought.is_none_or(|wanted| stamp.time <= wanted) => {
                    self.sought = None;
                    return Ok(Some(stamp));
                }
                // The frame that is needed lies further back, as a slide that stays for long does.
                _ if self.sought.take().is_some() => side.input.reopen()?,
                _ if side.frames == 0 => bail!(Input, "it has no frames"),
                _ if self.begin_round(side) => {
                    side.input.reopen().and_then(|()| self.seek(side))?
                }
                _ => return Ok(None),
            }
        }
    }

    /// Skips to near the first frame that the run needs of this round. It must be able to go back.
    fn seek(&mut self, RunningInput { job, input, .. }: &mut RunningInput<'_>) -> Result<()> {
        let wanted = self.start.saturating_add(job.extent.entry().saturating_sub(self.round));
        let target = wanted.min(input.description.duration.unwrap_or(wanted)).saturating_sub(LEAD);
        if input.reopen.is_none() || input.description.pace != Pace::OnDemand || target.is_zero() {
            return Ok(());
        }
        let scan = if job.extent.stretch.is_some() { Scan::Full } else { Scan::Sampled };
        input.description.contents.look_for_jumps(scan)?;
        self.sought = Some(wanted);
        input.source.seek(target)
    }

    /// Goes on to the next round of a loop that the run needs, if there is one.
    fn begin_round(&mut self, RunningInput { job, input, .. }: &RunningInput<'_>) -> bool {
        let period = self.reach.take().unwrap_or_default().saturating_sub(self.start);
        let is_still = input.source.frame_count() == Some(1);
        if input.end != AtEnd::Loop || period.is_zero() || is_still {
            return false;
        }
        let (next, start) = (self.round.saturating_add(period), job.extent.entry());
        let into_round = start.saturating_sub(next).as_nanos() % period.as_nanos();
        self.round = next.max(start - Duration::from_nanos(into_round as u64));
        true
    }
}
