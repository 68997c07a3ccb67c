//! Watching, steering and stopping a run from another thread.

use std::sync::{
    Arc, Mutex, MutexGuard,
    atomic::{AtomicBool, Ordering},
};

use super::{
    messages,
    stats::{Stats, Tally},
    steering::{self, Chain},
};
use crate::{effect::Effect, error::Result, lock::lock, notice::Notices, trace::Counter};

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
    chain: Chain,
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

    /// The effects, with the values that they have now.
    pub fn effects(&self) -> Vec<Effect> {
        self.0.chain.effects()
    }

    /// Sets parameters, each named `EFFECT.PARAMETER`, as one [`edit`](Self::edit). An effect goes
    /// by its name, with or without its extension, or by its place from 1.
    pub fn set(
        &self,
        values: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<()> {
        self.edit(|effects| {
            values
                .into_iter()
                .try_for_each(|(key, value)| steering::set(effects, key.as_ref(), value.as_ref()))
        })
    }

    /// Changes the effects of a [steerable](super::Pipeline::steerable) run, whole and between two
    /// frames. It blocks until any new shaders are compiled; the next frame to be drawn has them.
    ///
    /// A failure changes nothing, and one cause is a change of the output's size. `change` must not
    /// itself edit through a handle.
    pub fn edit(&self, change: impl FnOnce(&mut Vec<Effect>) -> Result<()>) -> Result<()> {
        self.0.chain.edit(change)
    }

    /// Obeys one request of the JSON protocol of `--control`, and gives the reply.
    pub fn answer(&self, request: &[u8]) -> String {
        messages::answer(self, request)
    }

    pub(super) fn chain(&self) -> &Chain {
        &self.0.chain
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
        lock(&self.0.tally)
    }
}
