//! The event that says how a trace was made. The lanes write it, and the report reads it.

use serde::{Deserialize, Serialize};

use super::Stage;

/// The version of what traces hold. A reader must take every earlier one.
pub(super) const FORMAT: u32 = 1;

/// The driver and the job: the arguments of a trace's `setting` event.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RunFacts {
    pub format: u32,
    pub version: String,
    pub renderer: String,
    pub gl_version: String,
    /// Whether a transfer is a copy by the calling thread.
    pub software: bool,
    /// Whether shaders run on the CPU. In a trace that lacks it, `software` stands for this too.
    pub draws_on_cpu: Option<bool>,
    pub threading: String,
    pub upload: String,
    pub readback: String,
    pub ring: usize,
    pub kernels: String,
    /// `draw` or `compute`, and how many passes are compute shaders.
    pub passes: String,
    pub compute_passes: usize,
    /// Frames in each hand-over.
    pub batch: usize,
    /// How many threads copy a frame of the first input.
    pub copy_threads: usize,
    /// For a graphics card: its bus's measured speed, up and down.
    pub bus_gb_per_s: Option<[f64; 2]>,
    /// Likewise its speed with compute shaders, over that with draws.
    pub compute_gain: Option<f64>,
    /// Where transfers are timed in contexts of their own: how long an upload and a readback take
    /// with the GPU to themselves. What a slice has beyond that is its context's wait for its turn.
    pub transfers_alone_ms: Option<[f64; 2]>,
    pub input: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sides: Vec<SideFacts>,
    pub live: bool,
    pub plan: String,
    pub upload_bytes: usize,
    pub readback_bytes: usize,
    pub transfers_timed: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SideFacts {
    pub name: String,
    pub input: String,
    pub live: bool,
    pub upload_bytes: usize,
}

impl RunFacts {
    /// The milliseconds that a GPU slice of `stage` can have of work, if there is a known limit.
    pub(super) fn most_work_ms(&self, stage: Stage) -> Option<f64> {
        let [upload, readback] = self.transfers_alone_ms?;
        match stage {
            Stage::Upload => Some(upload),
            Stage::Readback => Some(readback),
            _ => None,
        }
        .filter(|ms| *ms > 0.0)
    }

    pub fn of_this_version() -> Self {
        Self { format: FORMAT, version: env!("CARGO_PKG_VERSION").into(), ..Self::default() }
    }
}
