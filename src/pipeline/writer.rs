//! The playout lane's other work, which needs no GL context: from a buffer to the sinks.

use super::{
    cadence::Cadence,
    job::{Job, Ticket},
};
use crate::{
    error::ErrorKind,
    io::{Pace, Sink},
    trace::{Counter, Stage, Wait},
    video::{Frame, Layout},
};

pub(super) struct Writer<'a> {
    job: &'a Job,
    /// The sinks that still take frames, and where each finds its own.
    sinks: Vec<(&'a mut Box<dyn Sink>, &'a Layout)>,
    /// A live frame may be dropped after it was read, so its slots are counted here.
    cadence: Option<Cadence>,
    frames: u64,
}

impl<'a> Writer<'a> {
    pub fn new(job: &'a Job, sinks: &'a mut [Box<dyn Sink>]) -> Self {
        let cadence = (job.pace == Pace::Live).then(|| Cadence::new(job.input.rate));
        Self { job, sinks: sinks.iter_mut().zip(&job.plan.layouts).collect(), cadence, frames: 0 }
    }

    /// Runs `wait`, which blocks until another thread has a frame, as a step of this lane.
    pub fn wait_for_frame<T>(&self, wait: impl FnOnce() -> T) -> T {
        let _step = Wait::ReadFrame.begin(None, None);
        wait()
    }

    /// Gives a frame to every sink. One that fails is let go, and the run fails when it has ended.
    /// `false` means that no more frames are wanted.
    pub fn write(&mut self, memory: &[u8], ticket: Ticket) -> bool {
        let job = self.job;
        let _work = job.observer.work(Stage::Sink, Some(ticket.number), None);
        let mut slots =
            self.cadence.as_mut().map_or(ticket.slots, |own| own.slots_until(ticket.moment.time));
        if let (Some(wanted), true) = (job.extent.frames, self.sinks[0].0.has_constant_rate()) {
            slots = slots.min(wanted - self.frames);
        }
        let copies = |sink: &dyn Sink| if sink.has_constant_rate() { slots } else { 1 };

        let mut failures = Vec::new();
        self.sinks.retain_mut(|(sink, layout)| {
            let frame = Frame::new(memory, layout, ticket.moment);
            let written = (0..copies(&***sink)).try_for_each(|_| sink.write(&frame));
            written.map_err(|cause| failures.push(cause)).is_ok()
        });
        for cause in failures.into_iter().filter(|cause| cause.kind() != ErrorKind::Closed) {
            if !self.sinks.is_empty() {
                job.notices.warn(format_args!("{cause}; the other outputs go on"));
            }
            job.failure.get_or_init(|| cause);
        }
        let Some((first, _)) = self.sinks.first() else { return false };

        let (written, latency) = (copies(&***first), ticket.captured.elapsed());
        self.frames += written;
        job.handle.tally().count_written(written, latency);
        Counter::Latency.set(latency.as_micros() as f64 / 1e3);
        if self.sinks.iter().any(|(sink, _)| sink.has_constant_rate()) {
            match slots.checked_sub(1) {
                Some(again) => job.handle.tally().stats.frames_repeated += again,
                None => job.count_dropped(1),
            }
        }
        job.extent.frames.is_none_or(|wanted| self.frames < wanted)
    }
}
