//! What every thread of a run knows.

use std::sync::Arc;

use super::{
    engine::Engine,
    state::RunState,
    timing::{Extent, LivePolicy},
    watchdog::Watchdog,
};
use crate::{notice::Notices, render::Plan, trace::Observer, video::VideoInfo};

pub(super) struct Job {
    /// The plan that the run starts with. Steering replaces its passes, but never how its slots are
    /// laid out, which is all that the transfer lanes need of it.
    pub plan: Arc<Plan>,
    pub engine: Engine,
    pub input: VideoInfo,
    pub extent: Extent,
    pub policy: LivePolicy,
    pub state: Arc<RunState>,
    pub notices: Notices,
    pub observer: Observer,
    pub watchdog: Watchdog,
}

impl Job {
    /// Counts live frames that were lost or came too late.
    pub fn count_late(&self, frames: u64) {
        self.state.count_late(frames, &self.notices);
    }
}
