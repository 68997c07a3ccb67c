//! The playout lane's GL work: from a slot into a buffer.

use std::collections::VecDeque;

use super::{
    job::{End, Job, Picture, Ticket, take},
    writer::Writer,
};
use crate::{
    error::Result,
    gl::{Gl, Memory},
    trace::{GpuTimer, Stage, Wait},
    transfer::{Readback, RingEnd, Staging},
};

/// One for the sinks to read, and one for the GPU to fill meanwhile.
const STAGINGS: usize = 2;

/// It makes transfer, buffer and sync calls only.
pub(super) struct Downloader<'a> {
    job: &'a Job,
    gl: &'a Gl,
    ring: RingEnd<Picture>,
    timer: GpuTimer<'a>,
    free: Vec<Staging>,
    started: VecDeque<(Staging, Ticket)>,
    /// Those whose memory the sinks have, oldest first.
    lent: VecDeque<Staging>,
}

impl<'a> Downloader<'a> {
    pub fn new(job: &'a Job, gl: &'a Gl, (ring, transfers): End) -> Result<Self> {
        let free =
            (0..STAGINGS).map(|_| Staging::new(gl, &transfers.staging)).collect::<Result<_>>()?;
        let is_timed = transfers.are_timed && transfers.staging.readback != Readback::ReadPixels;
        let timer = GpuTimer::new(is_timed.then_some(gl), &job.observer, Stage::Readback);
        Ok(Self { job, gl, ring, timer, free, started: VecDeque::new(), lent: VecDeque::new() })
    }

    /// How many frames have been started and not finished.
    pub fn in_flight(&self) -> usize {
        self.started.len()
    }

    /// Whether no frame is on its way back or with the sinks.
    pub fn is_idle(&self) -> bool {
        self.free.len() == STAGINGS
    }

    pub fn has_room(&self) -> bool {
        !self.free.is_empty()
    }

    /// Whether [`start`](Self::start) would find a frame, and room for it.
    pub fn can_start(&self) -> bool {
        self.has_room() && self.ring.has_slot()
    }

    /// Like [`can_start`](Self::can_start), and the GPU has drawn that frame.
    pub fn next_is_drawn(&mut self) -> Result<bool> {
        Ok(self.can_start() && self.ring.is_ready(self.gl)?)
    }

    /// Starts reading the next frame back, and frees its slot. `false` means that none will come.
    pub fn start(&mut self) -> Result<bool> {
        let waits = [Wait::FullOutput, Wait::RenderFence];
        let mut slot = loop {
            let Some(slot) = take(&mut self.ring, self.gl, waits, None) else { return Ok(false) };
            if let Some(slot) = self.job.unless_stale(slot)? {
                break slot;
            }
        };
        let mut staging = self.free.pop().expect("the schedule leaves room for the frame");
        let ticket = slot.ticket;
        let work = self.job.observer.work(Stage::Readback, Some(ticket.number), Some(slot.index()));
        self.timer.start()?;
        staging.start(&mut slot.surfaces, &self.job.plan.output_textures)?;
        self.timer.end_transfer(ticket.number, || work.running())?;
        ticket.check_now_and_then(self.gl, "reading a frame back")?;
        self.started.push_back((staging, ticket));
        slot.pass_on()?;
        Ok(true)
    }

    /// Whether [`finish`](Self::finish) has a frame that it need not wait for.
    pub fn has_arrived(&self) -> Result<bool> {
        self.started.front().map_or(Ok(false), |(staging, _)| staging.has_arrived())
    }

    /// Blocks until the oldest frame in flight has arrived, and lends it.
    pub fn finish(&mut self) -> Result<(Memory, Ticket)> {
        let (mut staging, ticket) = self.started.pop_front().expect("a frame is in flight");
        let _step = Wait::ReadbackBuffer.begin(Some(ticket.number), None);
        let memory = staging.finish()?;
        self.lent.push_back(staging);
        Ok((memory, ticket))
    }

    /// Takes back the oldest frame that is lent.
    pub fn recycle(&mut self, memory: Memory) {
        let mut staging = self.lent.pop_front().expect("a frame is lent");
        staging.recycle(memory);
        self.free.push(staging);
    }

    /// Delivers the oldest frame in flight. `false` means that no more are wanted.
    pub fn play(&mut self, writer: &mut Writer<'_>) -> Result<bool> {
        let (memory, ticket) = self.finish()?;
        let wanted = writer.write(&memory, ticket);
        self.recycle(memory);
        Ok(wanted)
    }
}
