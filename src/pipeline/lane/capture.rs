//! The first half of a capture lane: from the source into a buffer. It needs no GL context.

use std::sync::{Arc, atomic::AtomicBool};

use super::{RunningInput, Timing, follower::Follower, leader::Leader};
use crate::{
    error::Result,
    io::SoundTap,
    pipeline::{Captured, Job, JobInput},
    trace::{Stage, Wait},
    video::FrameMut,
};

pub(crate) struct CaptureReader<'a> {
    input: RunningInput<'a>,
    timing: Box<dyn Timing>,
}

impl<'a> CaptureReader<'a> {
    /// One for each of `inputs`. The first leads, and the others follow its clock.
    pub fn all(
        job: &'a Job,
        inputs: &'a mut [JobInput],
        tap: SoundTap,
        first_sink_has_constant_rate: bool,
    ) -> Result<Vec<Self>> {
        let mut tap = Some(tap);
        let reader = |(number, input)| {
            let mut input = RunningInput::new(job, number, input);
            let timing: Box<dyn Timing> = match tap.take() {
                Some(tap) => Box::new(Leader::new(&mut input, tap, first_sink_has_constant_rate)?),
                None => Box::new(Follower::new(&input)),
            };
            Ok(Self { input, timing })
        };
        inputs.iter_mut().enumerate().map(reader).collect()
    }

    pub fn number(&self) -> usize {
        self.input.number
    }

    /// Setting it ends the reading.
    pub fn is_done(&self) -> Arc<AtomicBool> {
        self.input.is_done.clone()
    }

    /// Runs `wait`, which blocks until another thread lends memory, as a step of this lane.
    pub fn wait_for_memory<T>(&self, wait: impl FnOnce() -> T) -> T {
        let _step = match self.number() {
            0 => Wait::UploadBuffer.begin(Some(self.input.frames), None),
            _ => Wait::SideBuffer.begin(None, None),
        };
        wait()
    }

    /// Has the source fill `memory`. `None` means that the stream, or the run, is over.
    pub fn read(&mut self, memory: &mut [u8]) -> Result<Option<Captured>> {
        let RunningInput { job, number, .. } = self.input;
        if self.timing.has_enough(job) {
            return Ok(None);
        }
        let mut work = job.observer.work_for(number, Stage::Source, None, None);
        let mut frame = FrameMut::new(memory, &job.plan.inputs[number].packing.layout);
        let captured = self.timing.next(&mut self.input, &mut frame)?;
        work.frame = captured.as_ref().map(|captured| captured.meta.number);
        Ok(captured)
    }
}
