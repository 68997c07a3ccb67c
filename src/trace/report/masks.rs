//! What a trace says about the masks of `background`.

use serde::Serialize;

use super::{intervals::Interval, read::MaskRecording};

/// The matting network's work on one mask, on average.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct MaskTime {
    /// How many were made.
    pub masks: u64,
    /// On its thread. In a file job that is the render lane's, whose time has this in it.
    pub cpu_ms: f64,
    /// By how many frames a mask was older than the frame that it was used for. In a file job that is 0.
    pub mean_age: f64,
    /// The most that it was.
    pub most_age: u64,
}

impl MaskTime {
    pub(super) fn new(MaskRecording { calls, ages }: &MaskRecording) -> Option<Self> {
        Some(Self {
            masks: calls.len() as u64,
            cpu_ms: calls.iter().map(|call| Interval::length(*call)).sum::<f64>()
                / calls.len().max(1) as f64
                / 1e3,
            mean_age: ages.iter().map(|age| *age as f64).sum::<f64>() / ages.len() as f64,
            most_age: *ages.iter().max()?,
        })
    }
}
