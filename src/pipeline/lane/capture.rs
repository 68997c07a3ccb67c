//! The first half of the capture lane: from the source into a buffer. It needs no GL context.

use std::{collections::VecDeque, time::Instant};

use crate::{
    error::Result,
    io::{Reading, Sink, SoundTap, Source, Stamp},
    pipeline::{
        engine::Threading,
        frame::{Captured, FrameMeta},
        job::Job,
        timing::{Retimer, Selector, Tick, Verdict},
    },
    trace::{Stage, Wait},
    video::{FrameMut, Moment},
};

pub(crate) struct Reader<'a> {
    job: &'a Job,
    source: &'a mut dyn Source,
    tap: SoundTap,
    retimer: Retimer,
    selector: Selector,
    /// Whether the source, or the part of it that is wanted, is over.
    has_ended: bool,
    frames: u64,
    first_sink_has_constant_rate: bool,
    /// How many frames the first sink will make of those read so far.
    due_at_first_sink: u64,
}

impl<'a> Reader<'a> {
    pub fn new(
        job: &'a Job,
        source: &'a mut dyn Source,
        tap: SoundTap,
        first_sink: &dyn Sink,
    ) -> Result<Self> {
        let retimer = Retimer::new(&job.retiming.at_capture, job.input);
        let selector = Selector::new(job.extent, &retimer.stream);
        // A frame that starts before the span may be repeated into it.
        let lead = if retimer.is_idle() { 0 } else { 2 };
        let lead = job.input.rate.time_of(lead).max(retimer.stream.rate.time_of(lead));
        if selector.first > lead {
            source.seek(selector.first - lead)?;
        }
        Ok(Self {
            job,
            source,
            tap,
            retimer,
            selector,
            has_ended: false,
            frames: 0,
            first_sink_has_constant_rate: first_sink.has_constant_rate(),
            due_at_first_sink: 0,
        })
    }

    /// Runs `wait`, which blocks until another thread lends memory, as a step of this lane.
    pub fn wait_for_memory<T>(&self, wait: impl FnOnce() -> T) -> T {
        let _step = Wait::UploadBuffer.begin(Some(self.frames), None);
        wait()
    }

    /// Has the source fill `memory`. `None` means that the stream, or the run, is over.
    pub fn read(&mut self, memory: &mut [u8]) -> Result<Option<Captured>> {
        let job = self.job;
        let can_count = !job.policy.drops_frames() && job.retiming.at_playout[0].is_empty();
        if can_count && job.extent.frames.is_some_and(|wanted| self.due_at_first_sink >= wanted) {
            return Ok(None);
        }
        let mut work = job.observer.work(Stage::Source, None, None);
        let mut frame = FrameMut::new(memory, &job.plan.inputs[0].packing.layout);
        // A single thread collects no frame from the GPU while it waits for the source.
        let _excuse =
            (job.engine.threading == Some(Threading::Single)).then(|| job.watchdog.excuse());
        while !job.state.is_ending() && !self.has_ended {
            let reading = self.source.read(&mut frame);
            let (stamp, ticks) = match reading.inspect_err(|cause| job.state.fail_lane(cause))? {
                Reading::Frame(stamp) => (Some(stamp), self.retimer.ticks(stamp)),
                Reading::Pending => continue,
                Reading::End => (None, self.retimer.finish().into_iter().collect()),
            };
            let is_first = self.frames == 0;
            let mut further: VecDeque<_> =
                ticks.into_iter().filter_map(|tick| self.select(tick)).collect();
            self.has_ended |= stamp.is_none();
            if let Some(stamp) =
                stamp.filter(|_| !further.is_empty() || !is_first && !self.has_ended)
            {
                self.count(&stamp, is_first);
            }
            let Some(meta) = further.pop_front() else {
                self.retimer.skip();
                continue;
            };
            work.frame = Some(meta.number);
            let time = stamp.map_or(meta.moment.zero + meta.moment.time, |stamp| stamp.time);
            return Ok(Some(Captured { meta, further, heard: self.tap.hear(time, meta.captured) }));
        }
        Ok(None)
    }

    /// Gives a frame its number and its place in the outputs, if it is wanted.
    fn select(&mut self, (stamp, field): Tick) -> Option<FrameMeta> {
        let (moment, repeat_count) = match self.selector.judge(&stamp) {
            Verdict::Within(moment, repeat_count) => (moment, repeat_count),
            verdict => {
                self.has_ended |= matches!(verdict, Verdict::After);
                return None;
            }
        };
        let (number, moment) =
            (self.frames, Moment { is_retimed: !self.retimer.is_idle(), ..moment });
        self.frames += 1;
        self.due_at_first_sink += if self.first_sink_has_constant_rate { repeat_count } else { 1 };
        let captured = stamp.captured.unwrap_or_else(Instant::now);
        Some(FrameMeta {
            number,
            moment,
            field,
            repeat_count,
            is_held: stamp.is_held,
            is_run_up: self.selector.is_run_up(&stamp),
            captured,
        })
    }

    fn count(&self, stamp: &Stamp, is_first: bool) {
        let damaged_before = {
            let stats = &mut self.job.state.tally().stats;
            stats.frames_in += u64::from(!stamp.is_held);
            stats.packets_damaged += stamp.damaged;
            stats.packets_damaged - stamp.damaged
        };
        if damaged_before == 0 && stamp.damaged > 0 {
            let seconds = stamp.time.as_secs_f64();
            self.job.notices.warn(format_args!(
                "the input is damaged near {seconds:.2} s; damaged packets are skipped"
            ));
        }
        if is_first || stamp.lost > 0 {
            self.job.count_late(stamp.lost);
        }
    }
}
