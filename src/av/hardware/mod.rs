//! Codecs that run on a GPU or a video engine, through FFmpeg's `hwcontext` API.
//!
//! ```text
//! decoder on a device ─▶ download ─▶ the pipeline ─▶ upload ─▶ encoder on a device
//! ```
//!
//! Frames pass through ordinary memory on both sides. So the device need not be the GPU that draws,
//! and nothing outside this folder sees a frame that is on a device.

mod decoding;
mod device;
mod encoding;

pub(crate) use decoding::{Download, Trial};
pub(crate) use device::Device;
pub(super) use encoding::{attach_pool, devices, formats, interleaved, is_hardware, upload};
