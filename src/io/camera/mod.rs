//! V4L2 cameras, through memory-mapped streaming.

mod device;
mod mode;

use std::{
    io,
    path::Path,
    time::{Duration, Instant},
};

use rustix::{
    event::PollFlags,
    time::{ClockId, clock_gettime},
};
use v4l::v4l_sys::*;

use super::{InputOptions, Pace, Reading, Source, Stamp, bytes::becomes_ready};
use crate::{
    error::{Error, Result, bail, error},
    video::{FrameMut, VideoInfo},
};
use device::{Device, Mapped};
use mode::Mode;

/// Enough for the driver to ride out a late capture lane. They add no latency while it keeps up.
const BUFFERS: u32 = 4;
/// A camera that delivers nothing for this long has failed.
const MAX_SILENCE: Duration = Duration::from_secs(10);

pub(super) struct Camera {
    name: String,
    buffers: Vec<Mapped>,
    device: Device,
    mode: Mode,
    /// When the last frame came. `None` until streaming starts, which the first read does, so that
    /// no frame grows old while shaders compile.
    last_frame: Option<Instant>,
    first_capture: Option<Instant>,
    last_sequence: Option<u32>,
    lost: u64,
}

/// Says what an error of the driver's means for the user.
fn failure(cause: io::Error) -> Error {
    match cause.raw_os_error() {
        Some(libc::EBUSY) => error!(Input, "it is busy; close the other program that uses it"),
        Some(libc::EACCES | libc::EPERM) => {
            error!(
                Input,
                "permission denied; join its group (sudo usermod -aG video $USER) and log in again"
            )
        }
        Some(libc::ENOENT) => {
            error!(Input, "no such device; `v4l2-ctl --list-devices` shows the cameras")
        }
        Some(libc::ENODEV | libc::ENXIO) => error!(Input, "it is unplugged"),
        _ => error!(Input, "{cause}"),
    }
}

impl Camera {
    pub fn open(path: &Path, options: &InputOptions) -> Result<Self> {
        let name = format!("camera {}", path.display());
        Self::prepare(name.clone(), path, options).map_err(|cause| cause.about(name))
    }

    fn prepare(name: String, path: &Path, options: &InputOptions) -> Result<Self> {
        let device = Device::open(path).map_err(failure)?;
        let capabilities = device.capabilities().map_err(failure)?;
        let needed = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
        if capabilities & V4L2_CAP_VIDEO_CAPTURE_MPLANE != 0 && capabilities & needed != needed {
            bail!(Input, "it has only the multi-planar API, which trilane does not read");
        }
        if capabilities & needed != needed {
            bail!(
                Input,
                "this node delivers no pictures; `v4l2-ctl --list-devices` shows the others"
            );
        }
        let mode = mode::negotiate(&device, options)?;
        let buffers = device.map_buffers(BUFFERS).map_err(failure)?;
        Ok(Self {
            name,
            buffers,
            device,
            mode,
            last_frame: None,
            first_capture: None,
            last_sequence: None,
            lost: 0,
        })
    }

    fn start(&self) -> io::Result<Instant> {
        (0..self.buffers.len() as u32).try_for_each(|index| self.device.enqueue(index))?;
        self.device.start().map(|()| Instant::now())
    }

    fn capture(&mut self, frame: &mut FrameMut<'_>) -> io::Result<Reading> {
        let since = self.last_frame.map_or_else(|| self.start(), Ok)?;
        self.last_frame = Some(since);
        becomes_ready(self.device.fd(), PollFlags::IN)?;
        if let Some(buffer) = self.device.dequeue()? {
            let is_whole = self.copy(&buffer, frame);
            self.device.enqueue(buffer.index)?;
            self.count_gap(buffer.sequence);
            if is_whole {
                self.last_frame = Some(Instant::now());
                return Ok(Reading::Frame(self.stamp(&buffer)));
            }
            self.lost += 1;
        }
        if since.elapsed() > MAX_SILENCE {
            return Err(io::Error::other(format!(
                "it has sent no frame for {} s",
                MAX_SILENCE.as_secs()
            )));
        }
        Ok(Reading::Pending)
    }

    /// Copies a dequeued buffer, unless it is flagged as damaged or is too short.
    fn copy(&self, buffer: &v4l2_buffer, frame: &mut FrameMut<'_>) -> bool {
        let planes = &self.mode.layout.0;
        let needed = planes
            .last()
            .map_or(0, |last| last.offset + last.stride * (last.rows - 1) + last.row_bytes);
        let bytes = self.buffers.get(buffer.index as usize).map_or(&[][..], Mapped::bytes);
        if buffer.flags & V4L2_BUF_FLAG_ERROR != 0
            || bytes.len().min(buffer.bytesused as usize) < needed
        {
            return false;
        }
        for (index, plane) in planes.iter().enumerate() {
            for (to, from) in frame.rows_mut(index).zip(bytes[plane.offset..].chunks(plane.stride))
            {
                to.copy_from_slice(&from[..plane.row_bytes]);
            }
        }
        true
    }

    fn count_gap(&mut self, sequence: u32) {
        if let Some(last) = self.last_sequence.replace(sequence) {
            // As a signed difference, a counter that wraps, stands still or starts over loses nothing.
            self.lost +=
                u64::try_from(sequence.wrapping_sub(last).wrapping_sub(1) as i32).unwrap_or(0);
        }
    }

    fn stamp(&mut self, buffer: &v4l2_buffer) -> Stamp {
        let now = Instant::now();
        let captured = age(buffer).and_then(|age| now.checked_sub(age)).unwrap_or(now);
        let time = captured.saturating_duration_since(*self.first_capture.get_or_insert(captured));
        Stamp { captured: Some(captured), lost: std::mem::take(&mut self.lost), ..Stamp::at(time) }
    }
}

/// How long ago the driver stamped the buffer, if it did so by the monotonic clock and plausibly.
fn age(buffer: &v4l2_buffer) -> Option<Duration> {
    if buffer.flags & V4L2_BUF_FLAG_TIMESTAMP_MASK != V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC {
        return None;
    }
    let stamped = Duration::from_secs(buffer.timestamp.tv_sec.try_into().ok()?)
        + Duration::from_micros(buffer.timestamp.tv_usec.try_into().ok()?);
    let now = Duration::try_from(clock_gettime(ClockId::Monotonic)).ok()?;
    now.checked_sub(stamped).filter(|age| *age < MAX_SILENCE)
}

impl Source for Camera {
    fn info(&self) -> VideoInfo {
        self.mode.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        self.capture(frame).map_err(|cause| failure(cause).about(&self.name))
    }

    fn pace(&self) -> Pace {
        Pace::Live
    }
}
