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
    video::{FieldOrder, FieldTags, FrameMut, Reading, Stamp},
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
    /// Whether a frame with another field order would be worth a warning.
    minds_fields: bool,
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
        Self {
            job,
            number,
            input,
            frames: 0,
            is_done: Arc::default(),
            has_warned_of_damage: false,
            minds_fields: number > 0 || !job.deinterlaces,
        }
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

    /// Warns, once, of damage and of fields that the outputs will have in the wrong order.
    pub fn warn_of(&mut self, stamp: &Stamp) {
        let (InputInfo { name, video, .. }, seconds) = (self.info(), stamp.time.as_secs_f64());
        if stamp.damaged > 0 && !std::mem::replace(&mut self.has_warned_of_damage, true) {
            self.job.notices.warn(format_args!(
                "{name} is damaged near {seconds:.2} s; damaged packets are skipped"
            ));
        }
        // A progressive frame looks right under either order.
        let (first, now) =
            (video.field_order, stamp.field_order.unwrap_or(FieldOrder::Progressive));
        if now != FieldOrder::Progressive && now != first && std::mem::take(&mut self.minds_fields)
        {
            let advice = match (self.number, video.field_tags) {
                (0, FieldTags::OfFrames { .. }) => {
                    "; `deinterlace` goes by each frame's own order".into()
                }
                (0, FieldTags::OfStream) => {
                    format!("; `deinterlace:order={now}` suits the later frames")
                }
                _ => String::new(),
            };
            self.job.notices.warn(format_args!("{name} changes from {first} to {now} at {seconds:.2} s, and is taken as {first} all the same{advice}"));
        }
    }
}
