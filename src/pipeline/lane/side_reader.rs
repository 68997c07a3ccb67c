//! Reading a side input, and giving each of its frames a time on the first input's clock.
//!
//! Its first frame shows with the first input's, whatever part of that a run takes. So a span of a
//! job has the frames that the whole would. A loop opens the file anew for each round.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use crate::{
    effect::AtEnd,
    error::{Result, bail},
    io::{Reading, Stamp},
    options::Search,
    pipeline::{
        frame::{Captured, FrameMeta},
        job::{Job, SideInfo},
        side_input::SideInput,
        threads::guarded,
    },
    trace::Stage,
    video::{FrameMut, Moment, Pace},
};

/// How far before the wanted time it seeks, since the frame that shows then has started earlier.
const LEAD: Duration = Duration::from_secs(1);

pub(crate) struct SideReader<'a> {
    job: &'a Job,
    /// The input's number.
    input: usize,
    side: SideInput,
    /// Set when no more frames are wanted.
    pub is_done: Arc<AtomicBool>,
    frames: u64,
    /// When this round starts, on the first input's clock.
    round: Duration,
    /// Where the frames of this round have got to, in the source's own time.
    reach: Option<Duration>,
    /// The time of the first frame that is needed, from a seek until a frame has come of it.
    sought: Option<Duration>,
    has_begun: bool,
    has_warned_of_damage: bool,
}

impl<'a> SideReader<'a> {
    pub fn new(job: &'a Job, input: usize, side: SideInput) -> Self {
        Self {
            job,
            input,
            round: job.input.first_frame.saturating_add(side.delay),
            side,
            is_done: Arc::default(),
            frames: 0,
            reach: None,
            sought: None,
            has_begun: false,
            has_warned_of_damage: false,
        }
    }

    fn info(&self) -> &'a SideInfo {
        self.job.side(self.input)
    }

    /// The time in the source at which each round starts.
    fn start(&self) -> Duration {
        self.info().stream.first_frame.saturating_add(self.side.start)
    }

    /// Has the source fill `memory`. `None` means that it has ended. If it fails, it ends with a
    /// warning, since the first input's frames are worth having without it.
    pub fn read(&mut self, memory: &mut [u8]) -> Option<Captured> {
        let mut work = self.job.observer.work_for(self.input, Stage::Source, None, None);
        let mut frame = FrameMut::new(memory, &self.job.plan.inputs[self.input].packing.layout);
        let stamp = guarded("its source", || self.next(&mut frame)).unwrap_or_else(|cause| {
            let name = &self.info().name;
            self.job.notices.warn(format_args!("{name} ends here, and the job goes on: {cause}"));
            None
        })?;
        if stamp.damaged > 0 && !std::mem::replace(&mut self.has_warned_of_damage, true) {
            let (name, seconds) = (&self.info().name, stamp.time.as_secs_f64());
            self.job.notices.warn(format_args!(
                "{name} is damaged near {seconds:.2} s; damaged packets are skipped"
            ));
        }
        let end =
            stamp.time.saturating_add(stamp.length.unwrap_or(self.info().stream.rate.time_of(1)));
        let [time, until] = [stamp.time, end]
            .map(|time| self.round.saturating_add(time.saturating_sub(self.start())));
        let moment =
            Moment { time, length: stamp.length.map(|_| until - time), ..Moment::default() };
        let meta = FrameMeta::new(self.frames, moment, stamp.captured.unwrap_or_else(Instant::now));
        (work.frame, self.frames, self.reach) = (Some(meta.number), meta.number + 1, Some(end));
        Some(meta.into())
    }

    fn next(&mut self, frame: &mut FrameMut<'_>) -> Result<Option<Stamp>> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.seek()?;
        }
        while !self.is_done.load(Relaxed) {
            match self.side.source.read(frame)? {
                Reading::Pending => {}
                Reading::Frame(stamp) if self.sought.is_none_or(|wanted| stamp.time <= wanted) => {
                    self.sought = None;
                    return Ok(Some(stamp));
                }
                // The frame that is needed lies further back, as a slide that stays for long does.
                _ if self.sought.take().is_some() => self.reopen()?,
                _ if self.frames == 0 => bail!(Input, "it has no frames"),
                _ if self.begin_round() => self.reopen().and_then(|()| self.seek())?,
                _ => break,
            }
        }
        Ok(None)
    }

    /// Skips to near the first frame that the run needs of this round. It must be able to go back.
    fn seek(&mut self) -> Result<()> {
        let wanted =
            self.start().saturating_add(self.job.extent.entry().saturating_sub(self.round));
        let target = wanted.min(self.side.source.duration().unwrap_or(wanted)).saturating_sub(LEAD);
        if self.side.reopen.is_none() || self.info().pace != Pace::OnDemand || target.is_zero() {
            return Ok(());
        }
        let search = if self.job.extent.share.is_some() { Search::Thorough } else { Search::Quick };
        self.side.source.origin().look_for_jumps(search)?;
        self.sought = Some(wanted);
        self.side.source.seek(target)
    }

    /// Goes on to the next round of a loop that the run needs, if there is one.
    fn begin_round(&mut self) -> bool {
        let period = self.reach.take().unwrap_or_default().saturating_sub(self.start());
        let is_still = self.side.source.frame_count() == Some(1);
        if self.side.end != AtEnd::Loop || period.is_zero() || is_still {
            return false;
        }
        let (next, start) = (self.round.saturating_add(period), self.job.extent.entry());
        let into_round = start.saturating_sub(next).as_nanos() % period.as_nanos();
        self.round = next.max(start - Duration::from_nanos(into_round as u64));
        true
    }

    fn reopen(&mut self) -> Result<()> {
        let Some(open) = &mut self.side.reopen else { bail!(Input, "it cannot be opened again") };
        self.side.source = open()?;
        let (old, new) = (&self.info().stream, self.side.source.info());
        if (new.size, new.format) != (old.size, old.format) {
            bail!(Input, "it has changed to {} {}", new.size, new.format);
        }
        Ok(())
    }
}
