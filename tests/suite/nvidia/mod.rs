//! NVDEC and NVENC under the real FFmpeg, with `tests/nvidia` in place of the driver.

mod decoding;
mod encoding;
mod stand_in;
