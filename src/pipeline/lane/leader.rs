//! The timing of the first input, which is the run's clock: its span, its new rate, and its sound.

use std::{collections::VecDeque, time::Instant};

use super::{RunningInput, Timing};
use crate::{
    error::Result,
    io::SoundTap,
    pipeline::{Captured, FrameMeta, Job, Retimer, Selector, Threading, Verdict, timing::Tick},
    video::{FrameMut, Moment, Reading, Stamp},
};

pub(super) struct Leader {
    tap: SoundTap,
    retimer: Retimer,
    selector: Selector,
    /// Whether the source, or the part of it that is wanted, is over.
    has_ended: bool,

    first_sink_has_constant_rate: bool,
    /// How many frames the first sink will make of those read so far.
    due_at_first_sink: u64,
}

impl Leader {
    pub fn new(
        input: &mut RunningInput<'_>,
        tap: SoundTap,
        first_sink_has_constant_rate: bool,
    ) -> Result<Self> {
        let job = input.job;
        let retimer = Retimer::new(&job.retiming.at_capture, job.video());
        let selector = Selector::new(job.extent, &retimer.stream);
        // A frame that starts before the span may be repeated into it.
        let lead = if retimer.is_idle() { 0 } else { 2 };
        let lead = job.video().rate.time_of(lead).max(retimer.stream.rate.time_of(lead));
        if selector.first > lead {
            input.input.source.seek(selector.first - lead)?;
        }
        Ok(Self {
            tap,
            retimer,
            selector,
            has_ended: false,
            first_sink_has_constant_rate,
            due_at_first_sink: 0,
        })
    }

    /// Gives a frame its number and its place in the outputs, if it is wanted.
    fn select(&mut self, frames: &mut u64, (stamp, field): Tick) -> Option<FrameMeta> {
        let (moment, repeat_count) = match self.selector.judge(&stamp) {
            Verdict::Within(moment, repeat_count) => (moment, repeat_count),
            verdict => {
                self.has_ended |= matches!(verdict, Verdict::After);
                return None;
            }
        };
        let (number, moment) = (*frames, Moment { is_retimed: !self.retimer.is_idle(), ..moment });
        *frames += 1;
        self.due_at_first_sink += if self.first_sink_has_constant_rate { repeat_count } else { 1 };
        let captured = stamp.captured.unwrap_or_else(Instant::now);
        Some(FrameMeta {
            number,
            moment,
            field,
            field_order: stamp.field_order,
            repeat_count,
            is_held: stamp.is_held,
            is_pre_roll: self.selector.is_pre_roll(&stamp),
            captured,
        })
    }
}

impl Timing for Leader {
    fn has_enough(&self, job: &Job) -> bool {
        let can_count = !job.policy.drops_frames() && job.retiming.at_playout[0].is_empty();
        can_count && job.extent.frames.is_some_and(|wanted| self.due_at_first_sink >= wanted)
    }

    fn next(
        &mut self,
        input: &mut RunningInput<'_>,
        frame: &mut FrameMut<'_>,
    ) -> Result<Option<Captured>> {
        let job = input.job;
        // A single thread collects no frame from the GPU while it waits for the source.
        let _excuse =
            (job.engine.threading == Some(Threading::Single)).then(|| job.watchdog.excuse());
        while !self.has_ended {
            let (stamp, ticks) =
                match input.read(frame).inspect_err(|cause| job.state.fail_lane(cause))? {
                    Reading::Frame(stamp) => (Some(stamp), self.retimer.ticks(stamp)),
                    Reading::Pending => break,
                    Reading::End => (None, self.retimer.finish().into_iter().collect()),
                };
            let is_first = input.frames == 0;
            let mut further: VecDeque<_> =
                ticks.into_iter().filter_map(|tick| self.select(&mut input.frames, tick)).collect();
            self.has_ended |= stamp.is_none();
            if let Some(stamp) =
                stamp.filter(|_| !further.is_empty() || !is_first && !self.has_ended)
            {
                count(job, &stamp, is_first);
                input.warn_of(&stamp);
            }
            let Some(meta) = further.pop_front() else {
                self.retimer.skip();
                continue;
            };
            let time = stamp.map_or(meta.moment.zero + meta.moment.time, |stamp| stamp.time);
            return Ok(Some(Captured {
                meta,
                further,
                sound: self.tap.hear(time, meta.captured)?,
                on_device: None,
            }));
        }
        Ok(None)
    }
}

fn count(job: &Job, stamp: &Stamp, is_first: bool) {
    {
        let stats = &mut job.state.tally().stats;
        stats.frames_in += u64::from(!stamp.is_held);
        stats.packets_damaged += stamp.damaged;
    }
    if is_first || stamp.lost > 0 {
        job.count_late(stamp.lost);
    }
}
