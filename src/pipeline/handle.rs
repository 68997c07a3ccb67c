//! Watching and stopping a run from another thread.

use std::sync::{
    Arc, Mutex, MutexGuard, PoisonError,
    atomic::{AtomicBool, Ordering},
};

use super::stats::{Stats, Tally};
use crate::{notice::Notices, trace::Counter};

/// A way to a running pipeline from any thread. Clones are the same handle.
#[derive(Clone, Default)]
pub struct Handle(Arc<State>);

#[derive(Default)]
struct State {
    is_stopped: AtomicBool,
    /// By a stop, or because a lane has ended.
    is_ending: AtomicBool,
    has_warned_of_lateness: AtomicBool,
    tally: Mutex<Tally>,
}

impl Handle {
    /// Reads no more frames. Those already read go through, and the sinks are finished.
    pub fn stop(&self) {
        self.0.is_stopped.store(true, Ordering::Relaxed);
        self.end();
    }

    /// Whether [`stop`](Self::stop) has been called, as closing the preview does.
    pub fn is_stopped(&self) -> bool {
        self.0.is_stopped.load(Ordering::Relaxed)
    }

    /// The figures so far. They stay available after the run, also after one that failed.
    pub fn stats(&self) -> Stats {
        self.tally().snapshot()
    }

    pub(super) fn end(&self) {
        self.0.is_ending.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_ending(&self) -> bool {
        self.0.is_ending.load(Ordering::Relaxed)
    }

    pub(super) fn count_dropped(&self, frames: u64) {
        let total = {
            let stats = &mut self.tally().stats;
            stats.frames_dropped += frames;
            stats.frames_dropped
        };
        Counter::Dropped.set(total as f64);
    }

    /// Counts live frames that were lost or came too late, and tells the user the first time.
    pub(super) fn count_late(&self, frames: u64, notices: &Notices) {
        self.count_dropped(frames);
        if frames > 0 && !self.0.has_warned_of_lateness.swap(true, Ordering::Relaxed) {
            notices.warn("frames are being dropped: the camera loses them, or the effects or an output are too slow for it");
        }
    }

    pub(super) fn tally(&self) -> MutexGuard<'_, Tally> {
        self.0.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
