//! The GL half of a capture lane: from a buffer that the source has filled into a slot.

use super::{TransferEnd, rings::take};
use crate::{
    error::{Error, Result},
    gl::Gl,
    pipeline::{Captured, GpuFrame, Job, job::InputInfo},
    trace::{GpuTimer, Stage, Wait},
    transfer::{
        Content, DeviceUpload, Region, RingEnd, Spares, StreamBuffer, StreamOptions, Upload,
    },
    video::DeviceFrame,
};
use std::sync::atomic::Ordering::Relaxed;

/// Where the memory that the source fills comes from.
enum Buffers {
    Streamed(StreamBuffer),
    InPlace(Spares),
}

/// It makes transfer, buffer and sync calls only.
pub(crate) struct Uploader<'a> {
    job: &'a Job,
    gl: &'a Gl,
    /// The number of its input.
    input: usize,
    buffers: Buffers,
    /// From the first frame that comes on the GPU.
    on_device: Option<DeviceUpload>,
    /// How many of those the source may hold at once.
    ahead: usize,
    ring: RingEnd<GpuFrame>,
    timer: GpuTimer<'a>,
}

impl<'a> Uploader<'a> {
    /// `ahead` is how many frames the source may be filling while the GPU reads another.
    pub fn new(
        job: &'a Job,
        gl: &'a Gl,
        (ring, transfers): TransferEnd,
        input: usize,
        ahead: usize,
    ) -> Result<Self> {
        let packing = &job.plan.inputs[input].packing;
        let buffers = match transfers.upload {
            // The frames that the GPU reads are in the ring's slots then.
            Upload::InPlace => Buffers::InPlace(Spares::new(gl, &packing.textures, ahead + 1)?),
            upload => {
                let depth = ahead + if input == 0 { transfers.in_flight } else { 1 };
                let options = StreamOptions::new(Content::Pixels, packing.end);
                let options = StreamOptions { depth, upload: Some(upload), ..options };
                Buffers::Streamed(StreamBuffer::new(gl, &options)?)
            }
        };
        let timer = GpuTimer::new(transfers.are_timed.then_some(gl), &job.observer, Stage::Upload);
        Ok(Self {
            job,
            gl,
            input,
            buffers,
            on_device: None,
            ahead,
            ring,
            timer: timer.of_input(input),
        })
    }

    /// Has `read` fill memory, and uploads that. `false` means that there is no frame, or that none
    /// is wanted.
    pub fn capture(
        &mut self,
        read: impl FnOnce(&mut [u8]) -> Result<Option<Captured>>,
    ) -> Result<bool> {
        let mut region = self.lend()?;
        read(&mut region)?.map_or(Ok(false), |captured| self.upload(region, captured))
    }

    /// What it waits for: a buffer, a free slot, and that slot's fence.
    fn waits(&self) -> [Wait; 3] {
        match self.input {
            0 => [Wait::UploadBuffer, Wait::FreeInput, Wait::InputFence],
            _ => [Wait::SideBuffer, Wait::FreeSide, Wait::SideFence],
        }
    }

    /// How many regions the source may hold at once. The others are for uploads under way.
    pub fn regions_to_lend(&self) -> usize {
        let capacity = match &self.buffers {
            Buffers::Streamed(stream) => stream.capacity(),
            Buffers::InPlace(spares) => spares.capacity(),
        };
        self.ahead.min(capacity)
    }

    /// Whether there is a region to lend to a source that gives them back in another order.
    pub fn can_lend(&self) -> bool {
        match &self.buffers {
            Buffers::Streamed(stream) => stream.has_next(),
            Buffers::InPlace(_) => true,
        }
    }

    /// Whether [`upload`](Self::upload) would get a slot without waiting. Only a thread that runs
    /// the render lane too can rely on the answer.
    pub fn has_slot(&self) -> bool {
        self.job.is_live(self.input) || self.ring.has_slot()
    }

    /// Memory for the source to fill.
    pub fn lend(&mut self) -> Result<Region> {
        let _step = self.waits()[0].begin(None, None);
        match &mut self.buffers {
            Buffers::Streamed(stream) => stream.lend(),
            Buffers::InPlace(spares) => spares.lend(),
        }
    }

    /// Uploads a frame and passes it on. `false` means that the render lane is gone.
    pub fn upload(
        &mut self,
        mut region: Region,
        Captured { meta, further, sound, on_device }: Captured,
    ) -> Result<bool> {
        // Only the first input's frames are missed: of any other, the newest is all that counts.
        if self.job.is_live(self.input) && self.ring.reclaim() && self.input == 0 {
            self.job.count_late(1);
        }
        let (frame, [_, waits @ ..]) = (Some(meta.number), self.waits());
        let (job, input) = (self.job, self.input);
        let Some(mut slot) = take(&mut self.ring, self.gl, waits, frame) else { return Ok(false) };
        let work = job.observer.work_for(input, Stage::Upload, frame, Some(slot.index()));
        self.timer.start()?;
        let packing = &job.plan.inputs[input].packing;
        let copied = on_device
            .as_ref()
            .and_then(|frame| copy_on_device(job, self.gl, input, &mut self.on_device, frame));
        if let (Some(frame), None) = (&on_device, copied) {
            frame.download(&packing.layout, &mut region)?;
        }
        match (copied, &mut self.buffers) {
            (Some(copied), _) => copied.upload(self.gl, &slot.surfaces, &packing.textures),
            (None, Buffers::Streamed(stream)) => {
                slot.surfaces.upload(self.gl, &stream.submit(region)?, &packing.textures)
            }
            (None, Buffers::InPlace(spares)) => spares.exchange(region, &mut slot.surfaces),
        }
        self.timer.end_transfer(meta.number, || work.running())?;
        if let Buffers::Streamed(stream) = &mut self.buffers {
            stream.fence()?;
        }
        meta.check_now_and_then(self.gl, "uploading a frame")?;
        (slot.meta, slot.further, slot.sound) = (meta, further, sound);
        slot.pass_on()?;
        Ok(true)
    }
}

/// Copies `frame` into the buffer of `upload`, which it makes if need be. If that fails, frames go through
/// the host's memory from now on.
fn copy_on_device<'a>(
    job: &Job,
    gl: &Gl,
    input: usize,
    upload: &'a mut Option<DeviceUpload>,
    frame: &DeviceFrame,
) -> Option<&'a DeviceUpload> {
    let (InputInfo { name, stays_on_device, .. }, packing) =
        (&job.inputs[input], &job.plan.inputs[input].packing);
    let mut copy = || {
        let is_first = upload.is_none();
        let mut buffer =
            upload.take().map_or_else(|| DeviceUpload::new(gl, &frame.context, packing.end), Ok)?;
        buffer.take(frame, &packing.layout)?;
        if is_first {
            job.notices
                .detail(format_args!("the frames of {name} stay on the GPU that decodes them"));
            job.state.tally().stats.device_uploads = true;
        }
        Ok::<_, Error>(buffer)
    };
    match stays_on_device.load(Relaxed).then(&mut copy)? {
        Ok(buffer) => Some(upload.insert(buffer)),
        Err(cause) => {
            stays_on_device.store(false, Relaxed);
            job.notices.detail(format_args!("the frames of {name} go through memory: {cause}"));
            job.state.tally().stats.device_uploads = false;
            None
        }
    }
}

impl Drop for Uploader<'_> {
    fn drop(&mut self) {
        if let Err(cause) = self.ring.hand_over(self.gl) {
            self.job.state.fail_lane(&cause);
        }
    }
}
