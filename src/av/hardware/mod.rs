//! Codecs that run on a GPU or a video engine, through FFmpeg's `hwcontext` API.
//!
//! ```text
//! NVDEC ─▶ CUDA's memory ═▶ a GL buffer ─▶ the lanes ─▶ a GL buffer ═▶ CUDA's memory ─▶ NVENC
//! any other ─▶ a lane's mapped buffer ───▶ the lanes ─▶ a mapped buffer ──────────────▶ any other
//! ```
//!
//! The first way needs the codec to be on the GPU that draws. Where it is not, frames take the second.

mod decoding;
mod device;
mod encoding;
mod frames;
mod live;

pub(crate) use decoding::{Download, Trial, open_sibling};
pub(crate) use device::{Device, DeviceChoice};
pub(super) use encoding::{
    attach_pool, devices, formats, interleaved, is_hardware, needs_pool, upload,
};
pub(crate) use frames::{
    Pool, cuda_context, download, is_on_device, lend, pixel_of, release_surface,
};
pub(crate) use live::LiveDevice;
