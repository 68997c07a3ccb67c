//! One stretch of streaming, from opening a camera until it fails.

use std::{io, time::Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::{
    controls,
    device::{Device, Format},
    failure::failure,
    formats,
    queue::{Filled, Queue},
};
use crate::{
    error::{Result, bail},
    io::CameraFormat,
    video::{FrameMut, PixelFormat, PlaneLayout, Ratio, Size, VideoInfo},
};

/// All that is needed to set a camera up the same way again.
pub(super) struct Setup {
    pub fourcc: u32,
    pub format: CameraFormat,
    pub size: Size,
    pub rate: Option<Ratio>,
    pub controls: Vec<(String, String)>,
}

pub(super) struct Session {
    pub queue: Queue,
    /// As the driver describes it. A compressed stream says more for itself.
    pub info: VideoInfo,
    layout: Vec<(usize, PlaneLayout)>,
    is_started: bool,
    last_sequence: Option<u32>,
}

impl Session {
    pub fn new(device: Device, setup: &Setup) -> Result<Self> {
        let &Setup { fourcc, format, size: size @ Size { width, height }, .. } = setup;
        let now = device.format().map_err(failure)?;
        let mut wanted = Format { fourcc, width, height, field: now.field, ..Format::default() };
        if (now.fourcc, now.width, now.height) == (fourcc, width, height) {
            (wanted.strides, wanted.blocks) = (now.strides, now.blocks);
        }
        let granted = device.set_format(wanted).map_err(failure)?;
        if (granted.fourcc, granted.width, granted.height) != (fourcc, width, height) {
            let code = granted.fourcc.to_le_bytes().escape_ascii().to_string();
            bail!(
                Input,
                "it answers {size} {format} with {}x{} {code}",
                granted.width,
                granted.height
            );
        }
        let rate = device
            .rate(setup.rate)
            .or(device.rate(None))
            .or(setup.rate)
            .unwrap_or(Ratio::whole(30));
        controls::set(&device, &setup.controls)?;

        // A control may have changed the colours.
        let granted = device.format().map_err(failure)?;
        let pixels =
            if let CameraFormat::Raw(pixels) = format { pixels } else { PixelFormat::Yuv420p };
        let mut info = formats::describe(&granted, VideoInfo::new(size, pixels, rate))?;
        info.pixel_aspect =
            device.native().filter(|native| native.0 == size).and_then(|native| native.1);
        let layout = if format == CameraFormat::Raw(pixels) {
            formats::layout(&info, &granted)
        } else {
            Vec::new()
        };
        Ok(Self {
            queue: Queue::new(device).map_err(failure)?,
            info,
            layout,
            is_started: false,
            last_sequence: None,
        })
    }

    /// The next buffer that holds a whole frame, if one is there. Those that the driver skipped, or
    /// that are flagged or short, are added to `lost`.
    ///
    /// The first call starts the camera, so that no frame grows old while shaders compile.
    pub fn take(&mut self, lost: &mut u64) -> io::Result<Option<Filled>> {
        if !std::mem::replace(&mut self.is_started, true) {
            self.queue.start()?;
        }
        // A camera that is faster at failing than this is at looking must not hold the lane.
        for _ in 0..self.queue.len() {
            let Some(filled) = self.queue.take()? else { break };
            *lost += self
                .last_sequence
                .replace(filled.sequence)
                .map_or(0, |last| gap(last, filled.sequence));
            let data = self.queue.data(&filled);
            let is_there = |(block, plane): &(usize, PlaneLayout)| {
                data.get(*block).is_some_and(|data| {
                    data.len() >= plane.offset + plane.stride * (plane.rows - 1) + plane.row_bytes
                })
            };
            if !filled.is_flagged
                && data.first().is_some_and(|data| !data.is_empty())
                && self.layout.iter().all(is_there)
            {
                return Ok(Some(filled));
            }
            *lost += 1;
            self.queue.give_back(filled)?;
        }
        Ok(None)
    }

    /// Copies a raw frame that [`take`](Self::take) gave.
    pub fn copy(&self, filled: &Filled, frame: &mut FrameMut<'_>) {
        let data = self.queue.data(filled);
        let planes = self.layout.iter();
        frame.fill_planes(
            planes.map(|(block, plane)| (&data[*block][plane.offset..], plane.stride)),
        );
    }

    /// Whether another filled buffer is there now.
    pub fn has_more(&self) -> bool {
        let fd = self.queue.device.fd();
        let mut watched = [PollFd::new(&fd, PollFlags::IN)];
        poll(&mut watched, Some(&Timespec::default())).is_ok()
            && watched[0].revents() == PollFlags::IN
    }

    /// Blocks until a buffer may be there, or until `deadline`.
    pub fn wait(&self, deadline: Instant) -> io::Result<()> {
        let (fd, timeout) =
            (self.queue.device.fd(), deadline.saturating_duration_since(Instant::now()));
        let mut watched = [PollFd::new(&fd, PollFlags::IN)];
        match poll(&mut watched, timeout.try_into().ok().as_ref()) {
            // A node in trouble is always ready, and `take` may still find nothing to complain of.
            Ok(_) if watched[0].revents().contains(PollFlags::ERR) => {
                std::thread::sleep(timeout / 4)
            }
            Ok(_) | Err(rustix::io::Errno::INTR) => {}
            Err(cause) => return Err(cause.into()),
        }
        Ok(())
    }
}

/// How many frames lie between two sequence numbers. A counter that wraps, stands still or starts
/// over loses none, and nor does one that leaps by more than any camera could.
fn gap(last: u32, next: u32) -> u64 {
    Some(u64::from(next.wrapping_sub(last).wrapping_sub(1)))
        .filter(|gap| *gap < 1 << 20)
        .unwrap_or(0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_plausible_step_forward_is_a_gap() {
        let steps = [
            (7, 8),
            (7, 10),
            (u32::MAX, 0),
            (u32::MAX - 1, 1),
            (7, 7),
            (900, 0),
            (7, u32::MAX - 127),
        ];
        assert_eq!(steps.map(|(last, next)| super::gap(last, next)), [0, 2, 0, 2, 0, 0, 0]);
    }
}
