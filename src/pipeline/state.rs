//! What changes during a run, and all its threads share: whether it is ending, and its figures.

use std::sync::{
    Mutex, MutexGuard,
    atomic::{AtomicBool, Ordering},
};

use super::stats::Tally;
use crate::{lock::lock, notice::Notices, trace::Counter};

#[derive(Default)]
pub(super) struct RunState {
    /// Whether the user has asked for the end.
    is_stopped: AtomicBool,
    /// Whether no more frames are to be read: after a stop, or because a lane has ended.
    is_ending: AtomicBool,
    has_warned_of_lateness: AtomicBool,
    tally: Mutex<Tally>,
}

impl RunState {
    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.end();
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    pub fn end(&self) {
        self.is_ending.store(true, Ordering::Relaxed);
    }

    pub fn is_ending(&self) -> bool {
        self.is_ending.load(Ordering::Relaxed)
    }

    pub fn count_dropped(&self, frames: u64) {
        let total = {
            let stats = &mut self.tally().stats;
            stats.frames_dropped += frames;
            stats.frames_dropped
        };
        Counter::Dropped.set(total as f64);
    }

    /// Counts live frames that were lost or came too late, and tells the user the first time.
    pub fn count_late(&self, frames: u64, notices: &Notices) {
        self.count_dropped(frames);
        if frames > 0 && !self.has_warned_of_lateness.swap(true, Ordering::Relaxed) {
            notices.warn("frames are being dropped: the camera loses them, or the effects or an output are too slow for it");
        }
    }

    pub fn tally(&self) -> MutexGuard<'_, Tally> {
        lock(&self.tally)
    }
}

/// Ends the run when a lane's thread leaves its loop, by whatever way. A lane that waits on a ring
/// learns of that from its closed channel, but one that waits on its source needs this.
pub(super) struct EndOnDrop<'a>(pub &'a RunState);

impl Drop for EndOnDrop<'_> {
    fn drop(&mut self) {
        self.0.end();
    }
}
