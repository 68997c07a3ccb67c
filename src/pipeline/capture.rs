//! The capture lane's work: from the source into a buffer, and from there into a slot.

use std::time::Instant;

use super::job::{Job, Picture, Ticket, take};
use crate::{
    error::Result,
    gl::{Gl, Target},
    io::{Pace, Reading, Source},
    trace::Step,
    transfer::{Region, RingEnd, StreamBuffer},
    video::FrameMut,
};

/// The half that needs no GL context.
pub(super) struct Reader<'a> {
    job: &'a Job,
    source: &'a mut dyn Source,
    frames: u64,
}

impl<'a> Reader<'a> {
    pub fn new(job: &'a Job, source: &'a mut dyn Source) -> Self {
        Self { job, source, frames: 0 }
    }

    /// Has the source fill `memory`. `None` means that the stream, or the run, is over.
    pub fn read(&mut self, memory: &mut [u8]) -> Result<Option<Ticket>> {
        let (job, number) = (self.job, self.frames);
        // Some of a live source's frames may be dropped, so only playout knows when it has enough.
        if job.pace != Pace::Live && job.frames == Some(number) {
            return Ok(None);
        }
        let _step = Step::Read.begin(Some(number), None);
        let mut frame = FrameMut::new(memory, &job.plan.input.layout);
        while !job.handle.is_stopping() {
            match self.source.read(&mut frame)? {
                Reading::Pending => {}
                Reading::End => break,
                Reading::Frame(stamp) => {
                    self.frames += 1;
                    let stats = &mut job.handle.tally().stats;
                    stats.frames_in += 1;
                    stats.frames_dropped += stamp.lost;
                    let captured = stamp.captured.unwrap_or_else(Instant::now);
                    return Ok(Some(Ticket { number, time: stamp.time, captured }));
                }
            }
        }
        Ok(None)
    }
}

/// The half that makes GL calls: transfer, buffer and sync calls only.
pub(super) struct Uploader<'a> {
    job: &'a Job,
    gl: &'a Gl,
    stream: StreamBuffer,
    ring: RingEnd<Picture>,
}

impl<'a> Uploader<'a> {
    pub fn new(job: &'a Job, gl: &'a Gl, ring: RingEnd<Picture>) -> Result<Self> {
        let stream = StreamBuffer::new(gl, Target::Unpack, job.plan.input.end, job.engine.ring)?;
        Ok(Self { job, gl, stream, ring })
    }

    /// Memory for the source to fill.
    pub fn lend(&mut self) -> Result<Region> {
        let _step = Step::WaitUploadBuffer.begin(None, None);
        self.stream.lend()
    }

    /// Uploads a frame and passes it on. `false` means that the render lane is gone.
    pub fn upload(&mut self, region: Region, ticket: Ticket) -> Result<bool> {
        if self.job.pace == Pace::Live && self.ring.reclaim() {
            self.job.handle.tally().stats.frames_dropped += 1;
        }
        let (frame, waits) = (Some(ticket.number), [Step::WaitFreeInput, Step::WaitInputFence]);
        let Some(mut slot) = take(&mut self.ring, self.gl, waits, frame) else { return Ok(false) };

        let _step = Step::Upload.begin(frame, Some(slot.index()));
        let chunk = self.stream.submit(region)?;
        for (texture, span) in slot.textures.iter().zip(&self.job.plan.input.textures) {
            texture.upload(self.gl, chunk.pixels(), span);
        }
        self.stream.fence()?;
        ticket.check_first(self.gl, "uploading a frame")?;
        slot.ticket = ticket;
        slot.pass_on()?;
        Ok(true)
    }
}
