//! What a trace says about a job's side inputs.

use serde::Serialize;

use super::{
    intervals::{Interval, Intervals},
    read::{Call, SideRecording},
};
use crate::trace::SideFacts;

/// A side input's work on one of its frames, on average.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InputTime {
    /// Its path, or `@` and its name.
    pub name: String,
    /// Whether it is live. A read then lasts until the next frame is there.
    pub live: bool,
    /// How many of its frames were uploaded.
    pub frames: u64,
    /// In its source.
    pub read_ms: f64,
    /// Uploading, on the thread.
    pub upload_ms: f64,
    /// Uploading, on the GPU, if it was timed there.
    pub gpu_ms: Option<f64>,
}

/// When a side input was at work.
pub(crate) struct SideWork {
    pub setting: SideFacts,
    pub reads: Intervals,
    pub uploads: Intervals,
    pub gpu: Intervals,
    /// When each upload began.
    starts: Vec<f64>,
}

impl SideWork {
    pub fn new(
        setting: &SideFacts,
        SideRecording { calls: [reads, uploads], gpu }: SideRecording,
    ) -> Self {
        let last =
            |call: &Call, length: f64| Interval { start: call.time.end - length, ..call.time };
        Self {
            setting: setting.clone(),
            reads: reads.iter().map(|call| last(call, call.time.length() - call.queued)).collect(),
            uploads: uploads.iter().map(|call| last(call, call.running)).collect(),
            gpu: gpu.into_iter().collect(),
            starts: uploads.iter().map(|call| call.time.start).collect(),
        }
    }

    /// For how long within `window` it could have held the job up.
    pub fn busy(&self, window: Interval) -> f64 {
        let time = self.reads.length_within(window) + self.uploads.length_within(window);
        if self.setting.live { 0.0 } else { time }
    }

    pub fn time(&self, window: Interval) -> InputTime {
        let frames = self.starts.iter().filter(|start| **start < window.end).count();
        // Its lane may have begun before the first input's.
        let window = Interval { start: 0.0, ..window };
        let each = |set: &Intervals| set.length_within(window) / frames.max(1) as f64 / 1e3;
        InputTime {
            name: self.setting.name.clone(),
            live: self.setting.live,
            frames: frames as u64,
            read_ms: each(&self.reads),
            upload_ms: each(&self.uploads),
            gpu_ms: self.gpu.iter().next().map(|_| each(&self.gpu)),
        }
    }
}
