//! A Video4Linux node, and its ioctls behind safe calls.
//!
//! The v4l crate's high level has no multi-planar API, hides the colour encoding, `bytesused` and
//! the error flag, and panics when a camera is unplugged, so only its ioctl layer is used.
#![allow(unsafe_code)]

use std::{io, os::fd::BorrowedFd, path::Path};

use rustix::ioctl::{Opcode, opcode};
use v4l::{
    v4l_sys::*,
    v4l2::{self, vidioc},
};

use crate::video::{Ratio, Size};

const CAPTURE: u32 = v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE;
const CAPTURE_PLANES: u32 = v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
const OUTPUT: u32 = v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT;
/// The v4l crate lacks these two: `_IOR('V', 99, ...)` and `_IOWR('V', 87, ...)`.
const QUERY_DV_TIMINGS: Opcode = opcode::read::<v4l2_dv_timings>(b'V', 99);
const S_DV_TIMINGS: Opcode = opcode::read_write::<v4l2_dv_timings>(b'V', 87);
/// `V4L2_CAP_IO_MC`, which the headers of kernels before 5.8 lack.
const CAP_IO_MC: u32 = 0x2000_0000;
/// A list that a driver gives is taken up to here.
pub(super) const MAX_ENTRIES: u32 = 256;
pub(super) const MAX_PLANES: usize = VIDEO_MAX_PLANES as usize;

pub(super) struct Device {
    node: v4l::Device,
    pub card: String,
    pub bus: String,
    /// The `V4L2_CAP_*` bits of this node, rather than of the whole device.
    pub capabilities: u32,
    /// The type of its buffers.
    pub kind: u32,
}

/// The kernel's structures, for which all zeros are valid.
pub(super) trait Zeroed: Sized {
    fn zeroed() -> Self {
        // SAFETY: implemented only for C structures of integers, unions and raw pointers.
        unsafe { std::mem::zeroed() }
    }
}

macro_rules! zeroed {
    ($($structure:ty)+) => { $(impl Zeroed for $structure {})+ };
}

zeroed! {
    v4l2_capability v4l2_fmtdesc v4l2_format v4l2_streamparm v4l2_requestbuffers v4l2_buffer
    v4l2_plane v4l2_frmsizeenum v4l2_frmivalenum v4l2_queryctrl v4l2_querymenu v4l2_cropcap
    v4l2_dv_timings
}

/// A picture format, whichever API has it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Format {
    pub fourcc: u32,
    pub width: u32,
    pub height: u32,
    /// For each block of memory that a frame has.
    pub strides: [u32; 3],
    pub blocks: usize,
    pub field: u32,
    pub colorspace: u32,
    pub encoding: u32,
    pub quantization: u32,
}

/// The values that a driver lists, or the ends of a range of them.
pub(super) enum Offer<T> {
    List(Vec<T>),
    Range { least: T, most: T, step: T },
}

/// A name of the kernel's, which ends at a zero and need not be UTF-8.
pub(super) fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|byte| *byte == 0).next().unwrap_or_default()).into_owned()
}

impl Device {
    /// Opens the node without blocking.
    pub fn open(path: &Path) -> io::Result<Self> {
        let (node, card, bus) = (v4l::Device::with_path(path)?, String::new(), String::new());
        let device = Self { node, card, bus, capabilities: 0, kind: 0 };
        // SAFETY: the request's own type.
        let found = unsafe { device.ioctl(vidioc::VIDIOC_QUERYCAP, v4l2_capability::zeroed()) }?;
        let has_own = found.capabilities & V4L2_CAP_DEVICE_CAPS != 0;
        let capabilities = if has_own { found.device_caps } else { found.capabilities };
        let kind = if capabilities & V4L2_CAP_VIDEO_CAPTURE_MPLANE != 0 {
            CAPTURE_PLANES
        } else {
            CAPTURE
        };
        Ok(Self {
            card: text(&found.card),
            bus: text(&found.bus_info),
            capabilities,
            kind,
            ..device
        })
    }

    pub fn into_output(self) -> Self {
        Self { kind: OUTPUT, ..self }
    }

    pub fn has(&self, capability: u32) -> bool {
        self.capabilities & capability != 0
    }

    pub fn is_camera(&self) -> bool {
        self.has(V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE)
            && self.has(V4L2_CAP_STREAMING)
    }

    /// Whether it is the end of a pipeline whose links and formats are left to programs, through
    /// the media controller. Nothing tells whether one has done that, short of asking for frames.
    pub fn needs_libcamera(&self) -> bool {
        self.has(CAP_IO_MC)
    }

    pub fn is_multi_planar(&self) -> bool {
        self.kind == CAPTURE_PLANES
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        // SAFETY: the descriptor is open for as long as the device, which the result borrows.
        unsafe { BorrowedFd::borrow_raw(self.node.handle().fd()) }
    }

    /// # Safety
    /// `T` is the argument type of `request`, and any pointer that the kernel would follow is valid.
    pub unsafe fn ioctl<T>(&self, request: vidioc::_IOC_TYPE, mut argument: T) -> io::Result<T> {
        loop {
            // SAFETY: the caller's promise.
            match unsafe {
                v4l2::ioctl(self.node.handle().fd(), request, (&raw mut argument).cast())
            } {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                result => return result.map(|()| argument),
            }
        }
    }

    /// Sets an HDMI or SDI input to the signal that it gets, which drivers never do by themselves.
    /// Any other input, or one with no signal, stays as it is.
    pub fn follow_signal(&self) {
        // SAFETY: both requests take a `v4l2_dv_timings`.
        let _ = unsafe {
            self.ioctl(QUERY_DV_TIMINGS as _, v4l2_dv_timings::zeroed())
                .and_then(|found| self.ioctl(S_DV_TIMINGS as _, found))
        };
    }

    /// The size of the whole picture before any scaler, and the shape of its pixels.
    pub fn native(&self) -> Option<(Size, Option<Ratio>)> {
        let request = v4l2_cropcap { type_: self.kind, ..Zeroed::zeroed() };
        // SAFETY: the request's own type.
        let found = unsafe { self.ioctl(vidioc::VIDIOC_CROPCAP, request) }.ok()?;
        // The kernel gives height over width.
        let aspect = Ratio::new(found.pixelaspect.denominator, found.pixelaspect.numerator);
        Some((Size::new(found.defrect.width, found.defrect.height).checked().ok()?, aspect))
    }

    /// The four-character codes of the formats on offer.
    pub fn fourccs(&self) -> Vec<u32> {
        let at = |index| {
            let request = v4l2_fmtdesc { index, type_: self.kind, ..Zeroed::zeroed() };
            // SAFETY: the request's own type.
            unsafe { self.ioctl(vidioc::VIDIOC_ENUM_FMT, request) }.ok()
        };
        (0..MAX_ENTRIES).map_while(at).map(|found| found.pixelformat).collect()
    }

    pub fn sizes(&self, pixel_format: u32) -> Offer<Size> {
        let mut sizes = Vec::new();
        for index in 0..MAX_ENTRIES {
            let request = v4l2_frmsizeenum { index, pixel_format, ..Zeroed::zeroed() };
            // SAFETY: the request's own type, whose `type_` says which member of the union it has.
            unsafe {
                let Ok(found) = self.ioctl(vidioc::VIDIOC_ENUM_FRAMESIZES, request) else { break };
                let (one, range) =
                    (found.__bindgen_anon_1.discrete, found.__bindgen_anon_1.stepwise);
                if found.type_ != v4l2_frmsizetypes_V4L2_FRMSIZE_TYPE_DISCRETE {
                    return Offer::Range {
                        least: Size::new(range.min_width, range.min_height),
                        most: Size::new(range.max_width, range.max_height),
                        step: Size::new(range.step_width.max(1), range.step_height.max(1)),
                    };
                }
                sizes.push(Size::new(one.width, one.height));
            }
        }
        Offer::List(sizes)
    }

    pub fn rates(&self, pixel_format: u32, Size { width, height }: Size) -> Offer<Ratio> {
        let rate = |interval: v4l2_fract| Ratio::new(interval.denominator, interval.numerator);
        let mut rates = Vec::new();
        for index in 0..MAX_ENTRIES {
            let request =
                v4l2_frmivalenum { index, pixel_format, width, height, ..Zeroed::zeroed() };
            // SAFETY: the request's own type, whose `type_` says which member of the union it has.
            unsafe {
                let Ok(found) = self.ioctl(vidioc::VIDIOC_ENUM_FRAMEINTERVALS, request) else {
                    break;
                };
                let (one, range) =
                    (found.__bindgen_anon_1.discrete, found.__bindgen_anon_1.stepwise);
                if found.type_ != v4l2_frmivaltypes_V4L2_FRMIVAL_TYPE_DISCRETE {
                    let Some((least, most)) = rate(range.max).zip(rate(range.min)) else { break };
                    return Offer::Range { least, most, step: least };
                }
                rates.extend(rate(one));
            }
        }
        Offer::List(rates)
    }

    pub fn format(&self) -> io::Result<Format> {
        self.exchange_format(vidioc::VIDIOC_G_FMT, Format::default())
    }

    /// Asks for a format, and gives the one that the driver chose instead.
    pub fn set_format(&self, wanted: Format) -> io::Result<Format> {
        self.exchange_format(vidioc::VIDIOC_S_FMT, wanted)
    }

    fn exchange_format(&self, request: vidioc::_IOC_TYPE, wanted: Format) -> io::Result<Format> {
        let mut format = v4l2_format { type_: self.kind, ..Zeroed::zeroed() };
        // SAFETY: both requests take a `v4l2_format`, and the member is the one for its type.
        unsafe {
            if self.is_multi_planar() {
                let pix = &mut format.fmt.pix_mp;
                (pix.pixelformat, pix.width, pix.height) =
                    (wanted.fourcc, wanted.width, wanted.height);
                (pix.field, pix.num_planes) = (wanted.field, wanted.blocks as u8);
                (0..3).for_each(|block| pix.plane_fmt[block].bytesperline = wanted.strides[block]);
                let pix = self.ioctl(request, format)?.fmt.pix_mp;
                return Ok(Format {
                    fourcc: pix.pixelformat,
                    width: pix.width,
                    height: pix.height,
                    strides: [0, 1, 2].map(|block| pix.plane_fmt[block].bytesperline),
                    blocks: usize::from(pix.num_planes).clamp(1, 3),
                    field: pix.field,
                    colorspace: pix.colorspace,
                    encoding: pix.__bindgen_anon_1.ycbcr_enc.into(),
                    quantization: pix.quantization.into(),
                });
            }
            let pix = &mut format.fmt.pix;
            (pix.pixelformat, pix.width, pix.height) = (wanted.fourcc, wanted.width, wanted.height);
            (pix.bytesperline, pix.field) = (wanted.strides[0], wanted.field);
            (pix.colorspace, pix.quantization) = (wanted.colorspace, wanted.quantization);
            pix.__bindgen_anon_1.ycbcr_enc = wanted.encoding;
            // Without this mark the colour fields are not valid.
            pix.priv_ = V4L2_PIX_FMT_PRIV_MAGIC;
            let pix = self.ioctl(request, format)?.fmt.pix;
            Ok(Format {
                fourcc: pix.pixelformat,
                width: pix.width,
                height: pix.height,
                strides: [pix.bytesperline, 0, 0],
                blocks: 1,
                field: pix.field,
                colorspace: pix.colorspace,
                encoding: pix.__bindgen_anon_1.ycbcr_enc,
                quantization: pix.quantization,
            })
        }
    }

    /// Starts streaming. Closing the device stops it.
    pub fn start(&self) -> io::Result<()> {
        // SAFETY: the request takes the buffer type as an integer.
        unsafe { self.ioctl(vidioc::VIDIOC_STREAMON, self.kind) }.map(drop)
    }

    /// The frame rate, after asking for `wanted` if there is one. Not every driver tells it.
    pub fn rate(&self, wanted: Option<Ratio>) -> Option<Ratio> {
        let mut parameters = v4l2_streamparm { type_: self.kind, ..Zeroed::zeroed() };
        if let Some(rate) = wanted {
            // An output's parameters have this field at the same place.
            parameters.parm.capture.timeperframe =
                v4l2_fract { numerator: rate.denominator(), denominator: rate.numerator() };
        }
        let request = wanted.map_or(vidioc::VIDIOC_G_PARM, |_| vidioc::VIDIOC_S_PARM);
        // SAFETY: both requests take a `v4l2_streamparm`.
        let found = unsafe { self.ioctl(request, parameters).ok()?.parm.capture.timeperframe };
        Ratio::new(found.denominator, found.numerator)
    }
}
