//! A stop that has a deadline.
//!
//! A thread that is stuck in a driver or in a write cannot be ended from outside. So the files are
//! closed around it, in steps that cost more and more:
//!
//! | At this share of the time | What happens | What it costs |
//! |---|---|---|
//! | 0 | No more frames are read. | nothing |
//! | [`CUT`] | Each sink is finished as soon as it is out of its write. | the frames in the lanes |
//! | [`HURRY`] | Encoders skip to their trailers. | the frames in the encoders |
//! | [`ABANDON`] | Files are closed behind the backs of their sinks, where those allow it. | |
//! | [`SETTLE`] | Complete files replace the old ones. | |
//!
//! Whatever may block runs on a thread of its own, which is left behind if it does.

use std::{
    sync::{Arc, Mutex},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use super::Closing;
use crate::{error::Result, lock::lock, pipeline::RunState};

const CUT: f64 = 0.55;
const HURRY: f64 = 0.7;
const ABANDON: f64 = 0.9;
const SETTLE: f64 = 0.98;
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// How [`Handle::stop_within`](crate::Handle::stop_within) has left a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Stopped {
    /// The run has ended, and [`Pipeline::run`](crate::Pipeline::run) has its result.
    Ended,
    /// A thread is stuck, and [`Pipeline::run`](crate::Pipeline::run) may never return. The files
    /// are closed as far as they can be, and this is the result so far. The process should leave by
    /// `_exit`, since a driver's exit handlers may wait for the GPU.
    Abandoned(Result<()>),
}

#[derive(Default)]
enum Phase {
    #[default]
    Starting,
    Running(Arc<Closing>),
    Over,
}

/// How far a run has got, for a thread that may have to close it.
#[derive(Default)]
pub(crate) struct RunPhase(Mutex<Phase>);

/// The run is over when this is dropped.
pub(crate) struct OverOnDrop(pub Arc<RunPhase>);

impl Drop for OverOnDrop {
    fn drop(&mut self) {
        let _dropped_unlocked = std::mem::replace(&mut *lock(&self.0.0), Phase::Over);
    }
}

impl RunPhase {
    pub fn start(&self, closing: Arc<Closing>) {
        *lock(&self.0) = Phase::Running(closing);
    }

    fn is_over(&self) -> bool {
        matches!(*lock(&self.0), Phase::Over)
    }

    fn closing(&self) -> Option<Arc<Closing>> {
        match &*lock(&self.0) {
            Phase::Running(closing) => Some(closing.clone()),
            Phase::Starting | Phase::Over => None,
        }
    }

    pub fn stop_within(&self, state: &RunState, time: Duration) -> Stopped {
        let deadline = Deadline { since: Instant::now(), time };
        state.stop();
        deadline.wait(CUT, || self.is_over());
        if self.is_over() {
            return Stopped::Ended;
        }
        state.cut();
        let result = self.closing().map_or(Ok(()), |closing| self.force(&closing, &deadline));
        if self.is_over() { Stopped::Ended } else { Stopped::Abandoned(result) }
    }

    fn force(&self, closing: &Arc<Closing>, deadline: &Deadline) -> Result<()> {
        let (state, sinks) = (&closing.state, 0..closing.sinks.len());
        let finishing: Vec<_> = sinks
            .clone()
            .map(|sink| apart(closing, move |closing| closing.sinks[sink].finish()))
            .collect();
        deadline.wait(HURRY, || are_done(&finishing));
        state.hurry();
        deadline.wait(ABANDON, || are_done(&finishing));

        let abandon = |sink: usize| apart(closing, move |closing| closing.sinks[sink].abandon());
        let mut last: Vec<_> = sinks.map(abandon).collect();
        last.extend([apart(closing, Closing::save_stats), apart(closing, Closing::end_trace)]);
        deadline.wait(SETTLE, || are_done(&last));
        // This is waited for however long it takes, since half of it would cost an old file.
        closing.settle_outputs();
        closing.settle_records();

        if state.are_lanes_running() && state.tally().stats.frames_in > 0 {
            state.leave_frames_out();
        }
        let unfinished = closing.sinks.iter().filter(|sink| sink.is_unfinished());
        let warning = |name| format!("{name} did not end in time, and is left unfinished");
        lock(&closing.warnings).splice(..0, unfinished.map(|sink| warning(sink.name())));
        let telling = [apart(closing, Closing::warn)];
        let last_moment = Deadline { since: Instant::now(), time: deadline.time };
        last_moment.wait(1.0 - SETTLE, || are_done(&telling));
        closing.result()
    }
}

struct Deadline {
    since: Instant,
    time: Duration,
}

impl Deadline {
    /// Waits until `is_done`, or until `share` of the time has gone.
    fn wait(&self, share: f64, is_done: impl Fn() -> bool) {
        while !is_done() && self.since.elapsed().as_secs_f64() < self.time.as_secs_f64() * share {
            thread::sleep(POLL_INTERVAL);
        }
    }
}

/// Starts `work` on a thread of its own. If there is no thread to be had, it is left undone.
fn apart(
    closing: &Arc<Closing>,
    work: impl FnOnce(&Closing) + Send + 'static,
) -> Option<JoinHandle<()>> {
    let closing = closing.clone();
    thread::Builder::new().name("closing".into()).spawn(move || work(&closing)).ok()
}

fn are_done(threads: &[Option<JoinHandle<()>>]) -> bool {
    threads.iter().flatten().all(JoinHandle::is_finished)
}
