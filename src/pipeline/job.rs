//! What every thread of a run knows.

use std::sync::Arc;

use super::{Engine, Extent, LivePolicy, RunState, Watchdog};
use crate::{
    clock::Clock,
    cuda,
    effect::{AtEnd, Retiming},
    notice::Notices,
    render::Plan,
    trace::Observer,
    video::{Pace, Ratio, VideoInfo},
};
use std::sync::atomic::AtomicBool;

pub(super) struct InputInfo {
    /// As messages have it.
    pub name: String,
    pub video: VideoInfo,
    pub pace: Pace,
    pub end: AtEnd,
    /// Whether its frames stay on the GPU that decodes them. That ends at the first failure.
    pub stays_on_device: AtomicBool,
}

pub(super) struct Job {
    /// The plan that the run starts with. Steering replaces its passes, but never how its slots are
    /// laid out, which is all that the transfer lanes need of it.
    pub plan: Arc<Plan>,
    pub engine: Engine,
    /// The first is the clock, and the others are side inputs.
    pub inputs: Vec<InputInfo>,
    /// Whether the first input's frames are all there already, so that it never waits for an output.
    pub is_file: bool,

    /// With what happens at playout for each sink, not for each chain.
    pub retiming: Retiming,
    /// Whether an effect takes fields apart.
    pub deinterlaces: bool,
    /// If all outputs take their frames in CUDA's memory: in which context.
    pub cuda: Option<cuda::Context>,
    /// At which frames are drawn.
    pub rate: Ratio,
    pub extent: Extent,
    pub policy: LivePolicy,
    pub state: Arc<RunState>,
    pub notices: Notices,
    pub clock: Clock,
    pub observer: Observer,
    pub watchdog: Watchdog,
}

impl Job {
    /// The frames of the first input.
    pub fn video(&self) -> VideoInfo {
        self.inputs[0].video
    }

    pub fn is_live(&self, input: usize) -> bool {
        self.inputs[input].pace == Pace::Live
    }

    /// Counts live frames that were lost or came too late.
    pub fn count_late(&self, frames: u64) {
        self.state.count_late(frames, &self.notices);
    }
}
