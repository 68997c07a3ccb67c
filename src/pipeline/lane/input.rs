//! Reading one input's source, whatever its place in the job.

use std::{
    ops::DerefMut,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use crate::{
    error::Result,
    pipeline::{Captured, InputInfo, Job, JobInput},
    video::{FrameMut, Reading, Stamp},
};

/// A side input is owned, so that it closes when its lane ends. The first is borrowed, since the sinks
/// read its other tracks until they are finished.
pub(super) type HeldInput<'a> = Box<dyn DerefMut<Target = JobInput> + Send + 'a>;

/// One input while the run lasts.
pub(super) struct RunningInput<'a> {
    pub job: &'a Job,
    pub number: usize,
    pub input: HeldInput<'a>,
    /// How many frames it has given the lanes.
    pub frames: u64,
    /// Set when no more frames of a side input are wanted. The first input ends with the run.
    pub is_done: Arc<AtomicBool>,
    has_warned_of_damage: bool,
}

/// Decides which frames of an input are wanted, and gives each its time in the run.
pub(super) trait Timing: Send {
    /// Has `input` fill `frame` with the next of those. `None` means that there are no more.
    fn next(
        &mut self,
        input: &mut RunningInput<'_>,
        frame: &mut FrameMut<'_>,
    ) -> Result<Option<Captured>>;

    /// Whether it is known that there are no more.
    fn has_enough(&self, _job: &Job) -> bool {
        false
    }
}

impl<'a> RunningInput<'a> {
    pub fn new(job: &'a Job, number: usize, input: HeldInput<'a>) -> Self {
        input.description.contents.feeds.iter().for_each(|feed| feed.end_backlog());
        Self { job, number, input, frames: 0, is_done: Arc::default(), has_warned_of_damage: false }
    }

    pub fn info(&self) -> &'a InputInfo {
        &self.job.inputs[self.number]
    }

    /// Waits for the source's next frame. It is [`Reading::Pending`] only if none is wanted any more.
    pub fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        while !(self.is_done.load(Relaxed) || self.number == 0 && self.job.state.is_ending()) {
            match self.input.source.read(frame)? {
                Reading::Pending => {}
                reading => return Ok(reading),
            }
        }
        Ok(Reading::Pending)
    }

    pub fn warn_of_damage(&mut self, stamp: &Stamp) {
        if stamp.damaged > 0 && !std::mem::replace(&mut self.has_warned_of_damage, true) {
            let (name, seconds) = (&self.info().name, stamp.time.as_secs_f64());
            self.job.notices.warn(format_args!(
                "{name} is damaged near {seconds:.2} s; damaged packets are skipped"
            ));
        }
    }
}
