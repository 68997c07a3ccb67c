//! Watching and stopping a run from another thread.

use std::sync::{
    Arc, Mutex, MutexGuard, PoisonError,
    atomic::{AtomicBool, Ordering},
};

use super::stats::{Stats, Tally};

/// A way to a running pipeline from any thread. Clones are the same handle.
#[derive(Clone, Default)]
pub struct Handle(Arc<State>);

#[derive(Default)]
struct State {
    stopping: AtomicBool,
    tally: Mutex<Tally>,
}

impl Handle {
    /// Reads no more frames. Those already read go through, and the sinks are finished.
    pub fn stop(&self) {
        self.0.stopping.store(true, Ordering::Relaxed);
    }

    /// The figures so far. They stay available after the run, also after one that failed.
    pub fn stats(&self) -> Stats {
        self.tally().snapshot()
    }

    pub(super) fn is_stopping(&self) -> bool {
        self.0.stopping.load(Ordering::Relaxed)
    }

    pub(super) fn tally(&self) -> MutexGuard<'_, Tally> {
        self.0.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
