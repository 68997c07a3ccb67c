//! What every thread of a run knows.

use std::sync::Arc;

use super::{
    engine::Engine,
    shutdown::Watchdog,
    state::RunState,
    timing::{Extent, LivePolicy},
};
use crate::{
    effect::{AtEnd, Retiming, SideName},
    notice::Notices,
    render::Plan,
    trace::Observer,
    video::{Pace, Ratio, VideoInfo},
};

pub(super) struct SideInfo {
    pub name: SideName,
    pub stream: VideoInfo,
    pub pace: Pace,
    pub end: AtEnd,
}

pub(super) struct Job {
    /// The plan that the run starts with. Steering replaces its passes, but never how its slots are
    /// laid out, which is all that the transfer lanes need of it.
    pub plan: Arc<Plan>,
    pub engine: Engine,
    pub input: VideoInfo,
    /// Whether its frames are all there already, so that it never waits for an output.
    pub is_file: bool,
    pub sides: Vec<SideInfo>,
    /// With what happens at playout for each sink, not for each chain.
    pub retiming: Retiming,
    /// At which frames are drawn.
    pub rate: Ratio,
    pub extent: Extent,
    pub policy: LivePolicy,
    pub state: Arc<RunState>,
    pub notices: Notices,
    pub observer: Observer,
    pub watchdog: Watchdog,
}

impl Job {
    /// The side input with the number `input`. The first input has 0.
    pub fn side(&self, input: usize) -> &SideInfo {
        &self.sides[input - 1]
    }

    pub fn is_live(&self, input: usize) -> bool {
        if input == 0 { self.policy.drops_frames() } else { self.side(input).pace == Pace::Live }
    }

    /// Counts live frames that were lost or came too late.
    pub fn count_late(&self, frames: u64) {
        self.state.count_late(frames, &self.notices);
    }
}
