//! The playout lane's work: from a slot into a buffer, and from there to the sinks.

use std::collections::VecDeque;

use super::job::{Job, Picture, Ticket, take};
use crate::{
    error::{ErrorKind, Result},
    gl::Gl,
    io::Sink,
    trace::Step,
    transfer::{RingEnd, Staging},
    video::Frame,
};

/// One for the sinks to read, and one for the GPU to fill meanwhile.
const STAGINGS: usize = 2;

/// The half that makes GL calls: transfer, buffer and sync calls only.
pub(super) struct Downloader<'a> {
    job: &'a Job,
    gl: &'a Gl,
    ring: RingEnd<Picture>,
    free: Vec<Staging>,
    started: VecDeque<(Staging, Ticket)>,
}

impl<'a> Downloader<'a> {
    pub fn new(job: &'a Job, gl: &'a Gl, ring: RingEnd<Picture>) -> Result<Self> {
        let free = (0..STAGINGS)
            .map(|_| Staging::new(gl, job.plan.output_bytes))
            .collect::<Result<_>>()?;
        Ok(Self { job, gl, ring, free, started: VecDeque::new() })
    }

    /// Starts reading the next frame back, and frees its slot. `false` means that none will come.
    pub fn start(&mut self) -> Result<bool> {
        let waits = [Step::WaitFullOutput, Step::WaitRenderFence];
        let Some(slot) = take(&mut self.ring, self.gl, waits, None) else { return Ok(false) };
        let Some(mut staging) = self.free.pop() else { return Ok(false) };
        let ticket = slot.ticket;
        let _step = Step::Readback.begin(Some(ticket.number), Some(slot.index()));
        staging.start(self.gl, &slot.textures, &self.job.plan.output_textures)?;
        ticket.check_first(self.gl, "reading a frame back")?;
        self.started.push_back((staging, ticket));
        slot.pass_on()?;
        Ok(true)
    }

    /// Delivers the next frame. `false` means that there is none, or that none is wanted.
    pub fn play(&mut self, writer: &mut Writer<'_>) -> Result<bool> {
        if self.started.is_empty() && !self.start()? {
            return Ok(false);
        }
        if self.ring.is_ready(self.gl)? {
            self.start()?;
        }
        let Some((mut staging, ticket)) = self.started.pop_front() else { return Ok(false) };
        let waiting = Step::WaitReadbackBuffer.begin(Some(ticket.number), None);
        let memory = staging.finish()?;
        drop(waiting);
        let wanted = writer.write(memory, ticket)?;
        self.free.push(staging);
        Ok(wanted)
    }
}

/// The half that needs no GL context.
pub(super) struct Writer<'a> {
    job: &'a Job,
    /// `None` for a sink whose reader has gone.
    sinks: Vec<Option<&'a mut Box<dyn Sink>>>,
    frames: u64,
}

impl<'a> Writer<'a> {
    pub fn new(job: &'a Job, sinks: &'a mut [Box<dyn Sink>]) -> Self {
        Self { job, sinks: sinks.iter_mut().map(Some).collect(), frames: 0 }
    }

    /// Gives a frame to every sink. `false` means that no more are wanted.
    pub fn write(&mut self, memory: &[u8], ticket: Ticket) -> Result<bool> {
        let _step = Step::Write.begin(Some(ticket.number), None);
        for (place, layout) in self.sinks.iter_mut().zip(&self.job.plan.layouts) {
            let Some(sink) = place else { continue };
            match sink.write(&Frame::new(memory, layout, ticket.time)) {
                Err(cause) if cause.kind() == ErrorKind::Closed => *place = None,
                result => result?,
            }
        }
        if self.sinks.iter().all(Option::is_none) {
            return Ok(false);
        }
        self.frames += 1;
        self.job.handle.tally().count_written(ticket.captured.elapsed());
        Ok(self.job.frames != Some(self.frames))
    }
}
