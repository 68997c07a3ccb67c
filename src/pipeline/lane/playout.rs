//! The playout lane's GL work: from a slot into a buffer.

use std::{collections::VecDeque, time::Duration};

use super::{
    TransferEnd, Transfers,
    rings::{take, unless_stale},
};
use crate::{
    error::{Error, Result},
    gl::{Framebuffer, Gl},
    pipeline::{FrameMeta, GpuFrame, Job, Writer},
    trace::{GpuTimer, Stage, Wait},
    transfer::{Arrival, Readback, RingEnd, Staging},
};

/// Reads output slots back, with transfer, buffer and sync calls only.
///
/// Each frame takes three steps: [`start`](Self::start) issues the readback into a staging buffer,
/// [`finish`](Self::finish) waits for it and lends the memory, and [`recycle`](Self::recycle) takes
/// that back. A buffer is `free`, `started` or `lent` accordingly.
pub(crate) struct Downloader<'a> {
    job: &'a Job,
    gl: &'a Gl,
    ring: RingEnd<GpuFrame>,
    timer: GpuTimer<'a>,
    free: Vec<Staging>,
    started: VecDeque<(Staging, FrameMeta)>,
    /// Those whose memory the sinks have, oldest first.
    lent: VecDeque<Staging>,
}

fn tell_of_memory(job: &Job, cause: &Error) {
    job.notices.detail(format_args!("the frames go through memory to the encoder: {cause}"));
    job.state.tally().stats.device_readbacks = false;
}

impl<'a> Downloader<'a> {
    pub fn new(job: &'a Job, gl: &'a Gl, (ring, transfers): TransferEnd) -> Result<Self> {
        // One more is for the sinks to read meanwhile.
        let all = |make: &dyn Fn() -> Result<Staging>| {
            (0..=transfers.in_flight).map(|_| make()).collect::<Result<Vec<_>>>()
        };
        let on_device = job.cuda.as_ref().and_then(|context| {
            all(&|| Staging::on_device(gl, context, transfers.staging.size))
                .map_err(|cause| tell_of_memory(job, &cause))
                .ok()
        });
        if on_device.is_some() {
            job.notices.detail("the frames stay on the GPU for its encoder");
            job.state.tally().stats.device_readbacks = true;
        }
        let free = on_device.map_or_else(|| all(&|| Staging::new(gl, &transfers.staging)), Ok)?;
        let is_timed = transfers.are_timed && !transfers.staging.readback.is_issued_with_draws();
        let timer = GpuTimer::new(is_timed.then_some(gl), &job.observer, Stage::Readback);
        Ok(Self { job, gl, ring, timer, free, started: VecDeque::new(), lent: VecDeque::new() })
    }

    /// How many frames have been started and not finished.
    pub fn in_flight(&self) -> usize {
        self.started.len()
    }

    /// Whether no frame is on its way back or with the sinks.
    pub fn is_idle(&self) -> bool {
        self.started.is_empty() && self.lent.is_empty()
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
            if let Some(slot) = unless_stale(self.job, slot)? {
                break slot;
            }
        };
        let mut staging = self.free.pop().expect("the schedule leaves room for the frame");
        let meta = slot.meta;
        let work = self.job.observer.work(Stage::Readback, Some(meta.number), Some(slot.index()));
        self.timer.start()?;
        staging.start(&mut slot.surfaces, &self.job.plan.output_textures)?;
        self.timer.end_transfer(meta.number, || work.running())?;
        meta.check_now_and_then(self.gl, "reading a frame back")?;
        self.started.push_back((staging, meta));
        slot.pass_on()?;
        Ok(true)
    }

    /// Whether [`finish`](Self::finish) has a frame that it need not wait for.
    pub fn has_arrived(&self) -> Result<bool> {
        self.started.front().map_or(Ok(false), |(staging, _)| staging.has_arrived())
    }

    /// Blocks until the oldest frame in flight has arrived, and lends it.
    pub fn finish(&mut self) -> Result<(Arrival, FrameMeta)> {
        let (mut staging, meta) = self.started.pop_front().expect("a frame is in flight");
        let _step = Wait::ReadbackBuffer.begin(Some(meta.number), None);
        let memory = staging.arrive(|cause| tell_of_memory(self.job, &cause))?;
        self.job.watchdog.note_returned(meta.number);
        self.lent.push_back(staging);
        Ok((memory, meta))
    }

    /// Takes back the oldest frame that is lent.
    pub fn recycle(&mut self, memory: Arrival) {
        let mut staging = self.lent.pop_front().expect("a frame is lent");
        if let Err(cause) = staging.take_back(memory) {
            self.job.state.fail_lane(&cause);
            self.job.state.end();
        }
        self.free.push(staging);
    }

    /// Delivers the oldest frame in flight. `false` means that no more are wanted.
    pub fn play(&mut self, writer: &mut Writer<'_>) -> Result<bool> {
        let (memory, meta) = self.finish()?;
        let wanted = writer.write(memory.bytes(), meta);
        self.recycle(memory);
        Ok(wanted)
    }
}

impl Drop for Downloader<'_> {
    fn drop(&mut self) {
        self.job.watchdog.note_end();
    }
}

/// The part of [`Readback::ReadPixels`] that falls to the render lane. `glReadPixels` reads a
/// framebuffer, and only the context that draws has those.
pub(super) struct PixelReader<'a> {
    job: &'a Job,
    framebuffer: Framebuffer,
    timer: GpuTimer<'a>,
}

impl<'a> PixelReader<'a> {
    /// `None` for any other strategy.
    pub fn new(job: &'a Job, gl: &'a Gl, transfers: Transfers) -> Result<Option<Self>> {
        if transfers.staging.readback != Readback::ReadPixels {
            return Ok(None);
        }
        let timer =
            GpuTimer::new(transfers.are_timed.then_some(gl), &job.observer, Stage::Readback);
        Ok(Some(Self { job, framebuffer: Framebuffer::new(gl)?, timer }))
    }

    /// `running` is as for [`GpuTimer::end_transfer`].
    pub fn start(&mut self, frame: &GpuFrame, running: impl FnOnce() -> Duration) -> Result<()> {
        self.timer.start()?;
        frame.surfaces.read_pixels(&self.framebuffer, &self.job.plan.output_textures);
        self.timer.end_transfer(frame.meta.number, running)
    }
}
