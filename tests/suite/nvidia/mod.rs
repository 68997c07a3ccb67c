//! NVDEC and NVENC under the real FFmpeg, with `tests/nvidia` in place of the driver.

mod encoding;
mod stand_in;
