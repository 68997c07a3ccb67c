//! A Video4Linux node, and its ioctls behind safe calls.
//!
//! The v4l crate's high level hides the colour encoding, `bytesused` and the error flag, breaks
//! after a timeout and panics when a camera is unplugged, so only its ioctl layer is used.
#![allow(unsafe_code)]

use std::{io, os::fd::BorrowedFd, path::Path};

use v4l::{
    v4l_sys::*,
    v4l2::{self, vidioc},
};

pub(super) const CAPTURE: u32 = v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE;
const MMAP: u32 = v4l2_memory_V4L2_MEMORY_MMAP;

pub(super) struct Device(v4l::Device);

/// The kernel's structures, for which all zeros are valid.
trait Zeroed: Sized {
    fn zeroed() -> Self {
        // SAFETY: implemented only for C structures of integers, unions and raw pointers.
        unsafe { std::mem::zeroed() }
    }
}

impl Zeroed for v4l2_capability {}
impl Zeroed for v4l2_fmtdesc {}
impl Zeroed for v4l2_format {}
impl Zeroed for v4l2_streamparm {}
impl Zeroed for v4l2_requestbuffers {}
impl Zeroed for v4l2_buffer {}

/// A picture format, with the fields that hide in unions brought out.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Format {
    pub fourcc: u32,
    pub width: u32,
    pub height: u32,
    pub stride: u32,
    pub field: u32,
    pub colorspace: u32,
    pub encoding: u32,
    pub quantization: u32,
}

impl Device {
    /// Opens the node without blocking.
    pub fn open(path: &Path) -> io::Result<Self> {
        v4l::Device::with_path(path).map(Self)
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        // SAFETY: the descriptor is open for as long as the device, which the result borrows.
        unsafe { BorrowedFd::borrow_raw(self.0.handle().fd()) }
    }

    /// # Safety
    /// `T` is the argument type of `request`, and holds no pointer that the kernel would follow.
    unsafe fn ioctl<T>(&self, request: vidioc::_IOC_TYPE, mut argument: T) -> io::Result<T> {
        loop {
            // SAFETY: the caller's promise.
            match unsafe { v4l2::ioctl(self.0.handle().fd(), request, (&raw mut argument).cast()) }
            {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                result => return result.map(|()| argument),
            }
        }
    }

    /// The `V4L2_CAP_*` bits of this node, rather than of the whole device.
    pub fn capabilities(&self) -> io::Result<u32> {
        // SAFETY: the request's own type.
        let found = unsafe { self.ioctl(vidioc::VIDIOC_QUERYCAP, v4l2_capability::zeroed()) }?;
        let has_own = found.capabilities & V4L2_CAP_DEVICE_CAPS != 0;
        Ok(if has_own { found.device_caps } else { found.capabilities })
    }

    /// The four-character codes of the formats on offer.
    pub fn fourccs(&self) -> Vec<u32> {
        let at = |index| {
            let request = v4l2_fmtdesc { index, type_: CAPTURE, ..Zeroed::zeroed() };
            // SAFETY: the request's own type.
            unsafe { self.ioctl(vidioc::VIDIOC_ENUM_FMT, request) }.ok()
        };
        (0..).map_while(at).map(|found| found.pixelformat).collect()
    }

    pub fn format(&self) -> io::Result<Format> {
        self.exchange_format(vidioc::VIDIOC_G_FMT, Format::default())
    }

    /// Asks for a format, and gives the one that the driver chose instead.
    pub fn set_format(&self, wanted: Format) -> io::Result<Format> {
        self.exchange_format(vidioc::VIDIOC_S_FMT, wanted)
    }

    fn exchange_format(&self, request: vidioc::_IOC_TYPE, wanted: Format) -> io::Result<Format> {
        let mut format = v4l2_format { type_: CAPTURE, ..Zeroed::zeroed() };
        // SAFETY: both requests take a `v4l2_format`, whose `pix` is the member for CAPTURE.
        unsafe {
            let pix = &mut format.fmt.pix;
            (pix.pixelformat, pix.width, pix.height) = (wanted.fourcc, wanted.width, wanted.height);
            (pix.bytesperline, pix.field) = (wanted.stride, wanted.field);
            // Without this mark the colour fields are not valid.
            pix.priv_ = V4L2_PIX_FMT_PRIV_MAGIC;
            let pix = self.ioctl(request, format)?.fmt.pix;
            Ok(Format {
                fourcc: pix.pixelformat,
                width: pix.width,
                height: pix.height,
                stride: pix.bytesperline,
                field: pix.field,
                colorspace: pix.colorspace,
                encoding: pix.__bindgen_anon_1.ycbcr_enc,
                quantization: pix.quantization,
            })
        }
    }

    /// Seconds a frame, as a fraction, after asking for `wanted` if there is one.
    pub fn interval(&self, wanted: Option<[u32; 2]>) -> io::Result<[u32; 2]> {
        let mut parameters = v4l2_streamparm { type_: CAPTURE, ..Zeroed::zeroed() };
        let [numerator, denominator] = wanted.unwrap_or_default();
        parameters.parm.capture.timeperframe = v4l2_fract { numerator, denominator };
        let request = wanted.map_or(vidioc::VIDIOC_G_PARM, |_| vidioc::VIDIOC_S_PARM);
        // SAFETY: both requests take a `v4l2_streamparm`, whose `capture` is the member for CAPTURE.
        let found = unsafe { self.ioctl(request, parameters)?.parm.capture.timeperframe };
        Ok([found.numerator, found.denominator])
    }

    /// Has the driver allocate about `count` buffers, and maps them.
    pub fn map_buffers(&self, count: u32) -> io::Result<Vec<Mapped>> {
        let request =
            v4l2_requestbuffers { count, type_: CAPTURE, memory: MMAP, ..Zeroed::zeroed() };
        // SAFETY: the request's own type.
        let granted = unsafe { self.ioctl(vidioc::VIDIOC_REQBUFS, request) }?.count;
        let map = |index| {
            let buffer = self.buffer_ioctl(vidioc::VIDIOC_QUERYBUF, index)?;
            let (length, fd) = (buffer.length as usize, self.0.handle().fd());
            // SAFETY: `offset` is the member for MMAP, and the kernel chooses a free address.
            let start = unsafe {
                v4l2::mmap(
                    std::ptr::null_mut(),
                    length,
                    libc::PROT_READ,
                    libc::MAP_SHARED,
                    fd,
                    buffer.m.offset as _,
                )
            }?;
            Ok(Mapped { start, length })
        };
        (0..granted).map(map).collect()
    }

    fn buffer_ioctl(&self, request: vidioc::_IOC_TYPE, index: u32) -> io::Result<v4l2_buffer> {
        let buffer = v4l2_buffer { index, type_: CAPTURE, memory: MMAP, ..Zeroed::zeroed() };
        // SAFETY: QUERYBUF, QBUF and DQBUF take a `v4l2_buffer`; for CAPTURE it has no pointer.
        unsafe { self.ioctl(request, buffer) }
    }

    /// Gives a buffer to the driver to fill.
    pub fn enqueue(&self, index: u32) -> io::Result<()> {
        self.buffer_ioctl(vidioc::VIDIOC_QBUF, index).map(drop)
    }

    /// The oldest filled buffer, if there is one.
    pub fn dequeue(&self) -> io::Result<Option<v4l2_buffer>> {
        match self.buffer_ioctl(vidioc::VIDIOC_DQBUF, 0) {
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => Ok(None),
            result => result.map(Some),
        }
    }

    /// Starts capturing. Closing the device stops it.
    pub fn start(&self) -> io::Result<()> {
        // SAFETY: the request takes the buffer type as an integer.
        unsafe { self.ioctl(vidioc::VIDIOC_STREAMON, CAPTURE) }.map(drop)
    }
}

/// One of the driver's buffers.
pub(super) struct Mapped {
    start: *mut std::ffi::c_void,
    length: usize,
}

// SAFETY: a mapping belongs to the process, not to a thread.
unsafe impl Send for Mapped {}

impl Mapped {
    /// The buffer's content, which holds still only while the buffer is dequeued.
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the mapping is readable for its length until it is dropped.
        unsafe { std::slice::from_raw_parts(self.start.cast(), self.length) }
    }
}

impl Drop for Mapped {
    fn drop(&mut self) {
        // SAFETY: this is the mapping's only owner. Unmapping a whole mapping does not fail.
        let _ = unsafe { v4l2::munmap(self.start, self.length) };
    }
}
