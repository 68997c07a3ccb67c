//! What changes during a run, and all its threads share: whether it is ending, and its figures.

use std::sync::{
    Arc, Mutex, MutexGuard,
    atomic::{AtomicBool, Ordering},
};

use super::stats::Tally;
use crate::{error::Error, lock::lock, notice::Notices, trace::Counter, urgency::Urgency};

#[derive(Default)]
pub(super) struct RunState {
    /// Whether the user has asked for the end, and how soon. The outputs' files see it too.
    pub urgency: Arc<Urgency>,
    /// Whether no more frames are to be read: after a stop, or because a lane has ended.
    is_ending: AtomicBool,
    /// Whether the sinks are to get no more frames, because a stop cannot wait for them.
    is_cut: AtomicBool,
    has_left_frames_out: AtomicBool,
    have_lanes_ended: AtomicBool,
    /// A failure of the source or the GPU, which spoils every output.
    lane_failure: Mutex<Option<Error>>,
    /// The first failure of any one output.
    output_failure: Mutex<Option<Error>>,
    has_warned_of_lateness: AtomicBool,
    frames_expected: Mutex<Option<u64>>,
    tally: Mutex<Tally>,
}

impl RunState {
    pub fn stop(&self) {
        self.urgency.is_stopping.store(true, Ordering::Relaxed);
        self.end();
    }

    pub fn is_stopped(&self) -> bool {
        self.urgency.is_stopping.load(Ordering::Relaxed)
    }

    pub fn end(&self) {
        self.is_ending.store(true, Ordering::Relaxed);
    }

    pub fn is_ending(&self) -> bool {
        self.is_ending.load(Ordering::Relaxed)
    }

    pub fn cut(&self) {
        self.is_cut.store(true, Ordering::Relaxed);
    }

    pub fn is_cut(&self) -> bool {
        self.is_cut.load(Ordering::Relaxed)
    }

    pub fn hurry(&self) {
        self.urgency.is_hurried.store(true, Ordering::Relaxed);
    }

    pub fn leave_frames_out(&self) {
        self.has_left_frames_out.store(true, Ordering::Relaxed);
    }

    pub fn has_left_frames_out(&self) -> bool {
        self.has_left_frames_out.load(Ordering::Relaxed)
    }

    /// Notes that every lane has ended, and their `failure` if there is one.
    pub fn end_lanes(&self, failure: Option<Error>) {
        self.end();
        if failure.is_some() {
            *lock(&self.lane_failure) = failure;
        }
        self.have_lanes_ended.store(true, Ordering::Relaxed);
    }

    pub fn are_lanes_running(&self) -> bool {
        !self.have_lanes_ended.load(Ordering::Relaxed)
    }

    /// Notes one lane's failure at once, since the others may never end.
    pub fn fail_lane(&self, cause: &Error) {
        lock(&self.lane_failure).get_or_insert_with(|| cause.clone());
    }

    pub fn lane_failure(&self) -> Option<Error> {
        lock(&self.lane_failure).clone()
    }

    pub fn fail_output(&self, cause: Error) {
        lock(&self.output_failure).get_or_insert(cause);
    }

    pub fn output_failure(&self) -> Option<Error> {
        lock(&self.output_failure).clone()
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

    pub fn expect(&self, frames: Option<u64>) {
        *lock(&self.frames_expected) = frames;
    }

    pub fn frames_expected(&self) -> Option<u64> {
        *lock(&self.frames_expected)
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
