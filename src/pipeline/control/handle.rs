//! Watching, steering and stopping a run from another thread.

use std::{sync::Arc, time::Duration};

use super::{address, effects::SharedEffects};
use crate::{
    effect::Effect,
    error::Result,
    pipeline::{RunState, Stats, Stopped, shutdown::RunPhase},
};
use std::{sync::OnceLock, thread, time::Instant};

/// A way to a running pipeline from any thread. Clones are the same handle.
#[derive(Clone, Default)]
pub struct Handle {
    pub(in crate::pipeline) state: Arc<RunState>,
    pub(in crate::pipeline) effects: Arc<SharedEffects>,
    pub(in crate::pipeline) progress: Arc<RunPhase>,
    /// Those of its parts, if the job is shared out.
    parts: Arc<OnceLock<Vec<Handle>>>,
}

impl Handle {
    /// From now on it stands for these.
    pub(in crate::pipeline) fn share_out(&self, parts: Vec<Handle>) {
        self.state.tally().started = Instant::now();
        let _ = self.parts.set(parts);
        if self.is_stopped() {
            self.stop();
        }
    }

    fn parts(&self) -> &[Handle] {
        self.parts.get().map_or(&[], Vec::as_slice)
    }

    /// Reads no more frames. Those already read go through, and the sinks are finished.
    pub fn stop(&self) {
        self.state.stop();
        self.parts().iter().for_each(Self::stop);
    }

    /// Like [`stop`](Self::stop), but it waits for the run to end, and for no longer than `time`.
    ///
    /// When over half of that has gone, the frames in flight are given up, and each sink that is not
    /// itself blocked is finished from another thread. So the files are closed even if a shader never
    /// ends. Only the replacing of old files is waited for beyond `time`.
    pub fn stop_within(&self, time: Duration) -> Stopped {
        if self.parts().is_empty() {
            return self.progress.stop_within(&self.state, time);
        }
        self.stop();
        thread::scope(|scope| {
            let stops: Vec<_> = self
                .parts()
                .iter()
                .map(|part| scope.spawn(move || part.stop_within(time)))
                .collect();
            let mut all = stops.into_iter().filter_map(|stop| stop.join().ok());
            all.find(|stopped| matches!(stopped, Stopped::Abandoned(_))).unwrap_or(Stopped::Ended)
        })
    }

    /// Whether [`stop`](Self::stop) has been called, as closing the preview does.
    pub fn is_stopped(&self) -> bool {
        self.state.is_stopped()
    }

    /// The figures so far. They stay available after the run, also after one that failed.
    pub fn stats(&self) -> Stats {
        let own = self.state.tally().snapshot();
        let parts: Vec<_> = self.parts().iter().map(Self::stats).collect();
        Stats::of_parts(&parts, own.seconds).unwrap_or(own)
    }

    /// About how many frames the first sink will get, once the run has begun and if that is known.
    pub fn frames_expected(&self) -> Option<u64> {
        let of_parts =
            self.parts.get().and_then(|parts| parts.iter().map(Self::frames_expected).sum());
        of_parts.or(self.state.frames_expected())
    }

    /// The pipeline's own effects, with the values that they have now.
    pub fn effects(&self) -> Vec<Effect> {
        self.chains().remove(0)
    }

    /// Those, and then the effects of each [`Branch`](crate::Branch) in the order of their adding.
    pub fn chains(&self) -> Vec<Vec<Effect>> {
        self.effects.chains().into_iter().map(|chain| chain.effects).collect()
    }

    /// Sets parameters, each named `EFFECT.PARAMETER`, as one [`edit`](Self::edit). An effect goes
    /// by its name, with or without its extension, or by its place from 1 in all
    /// [`chains`](Self::chains) together.
    pub fn set(
        &self,
        values: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<()> {
        self.edit_chains(|chains| {
            let mut effects: Vec<_> = chains.iter_mut().flatten().collect();
            values.into_iter().try_for_each(|(key, value)| {
                address::set(&mut effects, key.as_ref(), value.as_ref())
            })
        })
    }

    /// Changes the pipeline's own effects in a [steerable](crate::Pipeline::steerable) run, whole and
    /// between two frames. It blocks until any new shaders are compiled; the next frame to be drawn
    /// has them.
    ///
    /// A failure changes nothing, and one cause is a change of an output's size. `change` must not
    /// itself edit through a handle.
    pub fn edit(&self, change: impl FnOnce(&mut Vec<Effect>) -> Result<()>) -> Result<()> {
        self.edit_chains(|chains| change(&mut chains[0]))
    }

    /// Like [`edit`](Self::edit), for all [`chains`](Self::chains) at once.
    pub fn edit_chains(&self, change: impl FnOnce(&mut [Vec<Effect>]) -> Result<()>) -> Result<()> {
        self.effects.edit(change)
    }
}
