//! Taps the sound for shaders that listen.
//!
//! ```text
//! track or device ─▶ decoder ─▶ mixing ─▶ resampler ─▶ analyser ─▶ what is heard at a frame
//! ```
//!
//! A tap has a reader or a listener of its own, so it takes nothing from the outputs. A track's tap
//! runs on the thread that decodes the video, and a device's in the capture lane.

mod decoder;
mod device;
mod mixing;
mod resampler;
mod track;

pub(crate) use device::DeviceTap;
pub(crate) use track::{Mailbox, TrackTap};
