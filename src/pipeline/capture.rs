//! The capture lane's work: from the source into a buffer, and from there into a slot.

use std::time::Instant;

use super::{
    job::{End, Job, Picture, Ticket, take},
    span::{Selector, Verdict},
};
use crate::{
    error::Result,
    gl::Gl,
    io::{Pace, Reading, Sink, Source, Stamp},
    trace::{GpuTimer, Stage, Wait},
    transfer::{Content, Region, RingEnd, StreamBuffer, StreamOptions},
    video::FrameMut,
};

/// The half that needs no GL context.
pub(super) struct Reader<'a> {
    job: &'a Job,
    source: &'a mut dyn Source,
    selector: Selector,
    frames: u64,
    /// Whether the first sink has a constant rate, and how many frames it will have got.
    first_sink: (bool, u64),
}

impl<'a> Reader<'a> {
    pub fn new(job: &'a Job, source: &'a mut dyn Source, first_sink: &dyn Sink) -> Result<Self> {
        let selector = Selector::new(job.extent, &job.input);
        if !selector.first.is_zero() {
            source.seek(selector.first)?;
        }
        Ok(Self {
            job,
            source,
            selector,
            frames: 0,
            first_sink: (first_sink.has_constant_rate(), 0),
        })
    }

    /// Runs `wait`, which blocks until another thread lends memory, as a step of this lane.
    pub fn wait_for_memory<T>(&self, wait: impl FnOnce() -> T) -> T {
        let _step = Wait::UploadBuffer.begin(Some(self.frames), None);
        wait()
    }

    /// Has the source fill `memory`. `None` means that the stream, or the run, is over.
    pub fn read(&mut self, memory: &mut [u8]) -> Result<Option<Ticket>> {
        let (job, number) = (self.job, self.frames);
        // Some of a live source's frames may be dropped, so only playout knows when it has enough.
        if job.pace != Pace::Live
            && job.extent.frames.is_some_and(|wanted| self.first_sink.1 >= wanted)
        {
            return Ok(None);
        }
        let mut work = job.observer.work(Stage::Source, None, None);
        let mut frame = FrameMut::new(memory, &job.plan.input.layout);
        while !job.handle.is_ending() {
            let stamp = match self.source.read(&mut frame)? {
                Reading::Frame(stamp) => stamp,
                Reading::Pending => continue,
                Reading::End => break,
            };
            let (moment, slots) = match self.selector.judge(&stamp) {
                Verdict::Within(moment, slots) => (moment, slots),
                Verdict::Before => continue,
                Verdict::After => break,
            };
            (self.frames, work.frame) = (number + 1, Some(number));
            self.first_sink.1 += if self.first_sink.0 { slots } else { 1 };
            self.count(&stamp, number);
            let captured = stamp.captured.unwrap_or_else(Instant::now);
            return Ok(Some(Ticket { number, moment, slots, is_held: stamp.is_held, captured }));
        }
        Ok(None)
    }

    fn count(&self, stamp: &Stamp, number: u64) {
        let damaged_before = {
            let stats = &mut self.job.handle.tally().stats;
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
        if number == 0 || stamp.lost > 0 {
            self.job.count_late(stamp.lost);
        }
    }
}

/// The half that makes GL calls: transfer, buffer and sync calls only.
pub(super) struct Uploader<'a> {
    job: &'a Job,
    gl: &'a Gl,
    stream: StreamBuffer,
    ring: RingEnd<Picture>,
    timer: GpuTimer<'a>,
}

impl<'a> Uploader<'a> {
    /// `ahead` is how many frames the source may be filling while the GPU reads another.
    pub fn new(job: &'a Job, gl: &'a Gl, (ring, transfers): End, ahead: usize) -> Result<Self> {
        let mut options = StreamOptions::new(Content::Pixels, job.plan.input.end);
        (options.depth, options.upload) = (ahead + 1, job.engine.upload);
        let timer = GpuTimer::new(transfers.are_timed.then_some(gl), &job.observer, Stage::Upload);
        Ok(Self { job, gl, stream: StreamBuffer::new(gl, &options)?, ring, timer })
    }

    /// Reads and uploads the next frame. `false` means that there is none, or that none is wanted.
    pub fn capture(&mut self, reader: &mut Reader<'_>) -> Result<bool> {
        let mut region = self.lend()?;
        reader.read(&mut region)?.map_or(Ok(false), |ticket| self.upload(region, ticket))
    }

    /// How many regions may be out at once without [`lend`](Self::lend) waiting for the last upload.
    pub fn regions_to_lend(&self) -> usize {
        (self.stream.capacity() - 1).max(1)
    }

    /// On a ring of one context: whether [`upload`](Self::upload) would find a slot.
    pub fn has_slot(&self) -> bool {
        self.job.pace == Pace::Live || self.ring.has_slot()
    }

    /// Memory for the source to fill.
    pub fn lend(&mut self) -> Result<Region> {
        let _step = Wait::UploadBuffer.begin(None, None);
        self.stream.lend()
    }

    /// Uploads a frame and passes it on. `false` means that the render lane is gone.
    pub fn upload(&mut self, region: Region, ticket: Ticket) -> Result<bool> {
        if self.job.pace == Pace::Live && self.ring.reclaim() {
            self.job.count_late(1);
        }
        let (frame, waits) = (Some(ticket.number), [Wait::FreeInput, Wait::InputFence]);
        let Some(mut slot) = take(&mut self.ring, self.gl, waits, frame) else { return Ok(false) };

        let work = self.job.observer.work(Stage::Upload, frame, Some(slot.index()));
        self.timer.start()?;
        let chunk = self.stream.submit(region)?;
        for (texture, span) in slot.surfaces.textures.iter().zip(&self.job.plan.input.textures) {
            texture.upload(self.gl, chunk.pixels(), span);
        }
        drop(chunk);
        self.timer.end_transfer(ticket.number, || work.running())?;
        self.stream.fence()?;
        ticket.check_now_and_then(self.gl, "uploading a frame")?;
        slot.ticket = ticket;
        slot.pass_on()?;
        Ok(true)
    }
}
