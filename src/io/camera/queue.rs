//! A camera's memory-mapped buffers, on either API.
#![allow(unsafe_code)]

use std::{
    io,
    os::fd::AsRawFd,
    time::{Duration, Instant},
};

use rustix::time::{ClockId, clock_gettime};
use v4l::{
    v4l_sys::*,
    v4l2::{self, vidioc},
};

use super::device::{Device, MAX_PLANES, Zeroed};

const MMAP: u32 = v4l2_memory_V4L2_MEMORY_MMAP;
/// One is kept back as the last frame. The rest ride out a late capture lane, and add no latency.
const BUFFERS: u32 = 5;
/// An older timestamp, like one from the future, is not believed.
const MAX_AGE: Duration = Duration::from_secs(10);

pub(super) struct Queue {
    /// Each buffer's blocks of memory. They are unmapped before the device is closed.
    buffers: Vec<Vec<Mapped>>,
    pub device: Device,
}

/// A buffer that the driver has filled, and leaves alone until it is given back.
pub(super) struct Filled {
    index: u32,
    /// Where the data starts and ends in each block.
    data: [[usize; 2]; MAX_PLANES],
    pub sequence: u32,
    pub is_flagged: bool,
    pub captured: Instant,
}

impl Queue {
    /// Has the driver allocate buffers for its current format, and maps them.
    pub fn new(device: Device) -> io::Result<Self> {
        let request = v4l2_requestbuffers {
            count: BUFFERS,
            type_: device.kind,
            memory: MMAP,
            ..Zeroed::zeroed()
        };
        // SAFETY: the request's own type.
        let granted = unsafe { device.ioctl(vidioc::VIDIOC_REQBUFS, request) }?.count;
        let mut queue = Self { buffers: Vec::new(), device };
        for index in 0..granted {
            let (_, blocks) = queue.ioctl(vidioc::VIDIOC_QUERYBUF, index)?;
            let map = |block: &v4l2_plane| {
                let (length, fd) = (block.length as usize, queue.device.fd().as_raw_fd());
                // SAFETY: `mem_offset` is the member for MMAP, and the kernel chooses a free address.
                let start = unsafe {
                    v4l2::mmap(
                        std::ptr::null_mut(),
                        length,
                        libc::PROT_READ,
                        libc::MAP_SHARED,
                        fd,
                        block.m.mem_offset as _,
                    )
                }?;
                Ok(Mapped { start, length })
            };
            let mapped = blocks.iter().map(map).collect::<io::Result<_>>()?;
            queue.buffers.push(mapped);
        }
        Ok(queue)
    }

    /// The buffer, and its blocks as the multi-planar API describes them.
    fn ioctl(
        &self,
        request: vidioc::_IOC_TYPE,
        index: u32,
    ) -> io::Result<(v4l2_buffer, Vec<v4l2_plane>)> {
        let mut blocks = vec![v4l2_plane::zeroed(); MAX_PLANES];
        let mut buffer =
            v4l2_buffer { index, type_: self.device.kind, memory: MMAP, ..Zeroed::zeroed() };
        if self.device.is_multi_planar() {
            (buffer.m.planes, buffer.length) = (blocks.as_mut_ptr(), MAX_PLANES as u32);
        }
        // SAFETY: QUERYBUF, QBUF and DQBUF take a `v4l2_buffer`, whose planes are alive and as many
        // as it says. On the other API `offset` is the member for MMAP.
        unsafe {
            let buffer = self.device.ioctl(request, buffer)?;
            blocks.truncate(if self.device.is_multi_planar() { buffer.length as usize } else { 1 });
            if let (false, [block]) = (self.device.is_multi_planar(), &mut blocks[..]) {
                (block.bytesused, block.length, block.m.mem_offset) =
                    (buffer.bytesused, buffer.length, buffer.m.offset);
            }
            Ok((buffer, blocks))
        }
    }

    /// How many buffers there are.
    pub fn len(&self) -> usize {
        self.buffers.len()
    }

    pub fn start(&self) -> io::Result<()> {
        (0..self.buffers.len() as u32)
            .try_for_each(|index| self.ioctl(vidioc::VIDIOC_QBUF, index).map(drop))?;
        self.device.start()
    }

    /// The oldest filled buffer, if there is one.
    pub fn take(&self) -> io::Result<Option<Filled>> {
        let (buffer, blocks) = match self.ioctl(vidioc::VIDIOC_DQBUF, 0) {
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => return Ok(None),
            result => result?,
        };
        let data = |block: usize| {
            blocks
                .get(block)
                .map_or([0; 2], |block| [block.data_offset, block.bytesused].map(|at| at as usize))
        };
        let now = Instant::now();
        Ok(Some(Filled {
            index: buffer.index,
            data: std::array::from_fn(data),
            sequence: buffer.sequence,
            is_flagged: buffer.flags & V4L2_BUF_FLAG_ERROR != 0,
            captured: age(&buffer).and_then(|age| now.checked_sub(age)).unwrap_or(now),
        }))
    }

    pub fn give_back(&self, filled: Filled) -> io::Result<()> {
        self.ioctl(vidioc::VIDIOC_QBUF, filled.index).map(drop)
    }

    /// The data in each of the buffer's blocks.
    pub fn data<'a>(&'a self, filled: &'a Filled) -> Vec<&'a [u8]> {
        let blocks = self.buffers.get(filled.index as usize).into_iter().flatten();
        let data = |(block, [start, end]): (&Mapped, [usize; 2])| {
            // SAFETY: the mapping is readable for its length, and a driver leaves it alone while
            // `filled` lives. v4l2loopback is the exception: its writer laps a reader that is as many
            // frames behind as it has buffers. The bytes are only copied, so that tears a frame.
            let whole =
                unsafe { std::slice::from_raw_parts(block.start.cast::<u8>(), block.length) };
            whole.get(start..end.min(block.length)).unwrap_or_default()
        };
        blocks.zip(filled.data).map(data).collect()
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
    now.checked_sub(stamped).filter(|age| *age < MAX_AGE)
}

struct Mapped {
    start: *mut std::ffi::c_void,
    length: usize,
}

// SAFETY: a mapping belongs to the process, not to a thread.
unsafe impl Send for Mapped {}

impl Drop for Mapped {
    fn drop(&mut self) {
        // SAFETY: this is the mapping's only owner. Unmapping a whole mapping does not fail.
        let _ = unsafe { v4l2::munmap(self.start, self.length) };
    }
}
