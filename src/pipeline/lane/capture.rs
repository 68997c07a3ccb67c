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
use std::sync::atomic::Ordering::Relaxed;

pub(crate) struct CaptureReader<'a> {
    input: RunningInput<'a>,
    timing: Box<dyn Timing>,
}

impl<'a> CaptureReader<'a> {
    /// One for each input. The first leads, and the others follow its clock.
    pub fn all(
        job: &'a Job,
        (first, sides): (&'a mut JobInput, Vec<JobInput>),
        tap: SoundTap,
        first_sink_has_constant_rate: bool,
    ) -> Result<Vec<Self>> {
        let mut input = RunningInput::new(job, 0, Box::new(first));
        let leader = Self {
            timing: Box::new(Leader::new(&mut input, tap, first_sink_has_constant_rate)?),
            input,
        };
        let follower = |(number, side)| {
            let input = RunningInput::new(job, number, Box::new(Box::new(side)));
            Self { timing: Box::new(Follower::new(&input)), input }
        };
        Ok([leader].into_iter().chain((1..).zip(sides).map(follower)).collect())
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
        frame.takes_device_frames = job.inputs[number].stays_on_device.load(Relaxed);
        let captured = self.timing.next(&mut self.input, &mut frame)?;
        let captured =
            captured.map(|captured| Captured { on_device: frame.on_device.take(), ..captured });
        work.frame = captured.as_ref().map(|captured| captured.meta.number);
        Ok(captured)
    }
}
