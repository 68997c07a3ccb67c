//! Warns, once in a run, when the GPU has been on one frame for very long.
//!
//! The lanes note the last frame that went to the GPU and the last that came back, which costs them
//! a few atomic stores. A thread looks at those twice a second. It counts its looks and not the time,
//! so a process that has been suspended raises no alarm.

use std::{
    sync::{
        Arc, Mutex,
        atomic::{AtomicU32, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use crossbeam::channel::{Receiver, RecvTimeoutError};

use crate::{clock::Clock, lock::lock, notice::Notices, render::Plan};

const INTERVAL: Duration = Duration::from_millis(500);
/// After this many looks with no change, the GPU counts as stuck.
const TIMEOUT_POLLS: u32 = 20;

pub(crate) struct Watchdog {
    /// The plan that frames are drawn with.
    plan: Mutex<Arc<Plan>>,
    /// The name of the pass whose trial draw is on the GPU.
    trial: Mutex<Option<String>>,
    /// One more than the number of the last frame that was drawn, and of the last that came back.
    drawn: AtomicU64,
    returned: AtomicU64,
    excuses: AtomicU32,
}

/// While it lives, nobody is collecting frames from the GPU, which is not the GPU's fault.
pub(crate) struct Excuse<'a>(&'a AtomicU32);

impl Drop for Excuse<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}

/// For how many looks in a row a piece of work has been found.
struct Streak<T>(Option<T>, u32);

impl<T: PartialEq> Streak<T> {
    /// Notes what one look has `found`, and gives it back if it has been there for too long.
    fn overdue(&mut self, found: Option<T>) -> Option<&T> {
        self.1 = if found == self.0 { self.1.saturating_add(1) } else { 0 };
        self.0 = found;
        self.0.as_ref().filter(|_| self.1 >= TIMEOUT_POLLS)
    }
}

impl Watchdog {
    pub fn new(plan: Arc<Plan>) -> Self {
        let (trial, drawn, returned, excuses) = Default::default();
        Self { plan: plan.into(), trial, drawn, returned, excuses }
    }

    pub fn set_plan(&self, plan: Arc<Plan>) {
        *lock(&self.plan) = plan;
    }

    /// Says which pass of `plan` is having its trial draw, if any.
    pub fn set_trial(&self, plan: &Plan, pass: Option<usize>) {
        *lock(&self.trial) = pass.map(|pass| name(plan, pass));
    }

    /// Says that all passes are having a trial together.
    pub fn set_whole_trial(&self) {
        *lock(&self.trial) = Some(self.suspects());
    }

    pub fn note_drawn(&self, frame: u64) {
        self.drawn.store(frame + 1, Relaxed);
    }

    pub fn note_returned(&self, frame: u64) {
        self.returned.store(frame + 1, Relaxed);
    }

    /// No more frames will be collected.
    pub fn note_end(&self) {
        self.returned.store(u64::MAX, Relaxed);
    }

    pub fn excuse(&self) -> Excuse<'_> {
        self.excuses.fetch_add(1, Relaxed);
        Excuse(&self.excuses)
    }

    /// Watches until `running` closes, or until it has warned.
    pub fn watch(&self, notices: &Notices, clock: &Clock, running: &Receiver<()>) {
        let (mut trial, mut frame) = (Streak(None, 0), Streak(None, 0));
        while clock.recv_timeout(running, INTERVAL) == Err(RecvTimeoutError::Timeout) {
            let in_trial = trial.overdue(lock(&self.trial).clone()).cloned();
            let in_frame = frame.overdue(self.awaited()).map(|_| self.suspects());
            if let Some(pass) = in_trial.or(in_frame) {
                let seconds = (INTERVAL * TIMEOUT_POLLS).as_secs();
                return notices.warn(format_args!(
                    "a frame has been on the GPU for {seconds} s, in {pass}; a shader there is very slow, or never ends"
                ));
            }
        }
    }

    /// The frame that the lanes are waiting to get back.
    fn awaited(&self) -> Option<u64> {
        let returned = self.returned.load(Relaxed);
        (returned < self.drawn.load(Relaxed) && self.excuses.load(Relaxed) == 0).then_some(returned)
    }

    /// A frame's passes are queued together, so the one that is stuck can only be guessed.
    fn suspects(&self) -> String {
        let plan = lock(&self.plan);
        let has_any = plan.passes.iter().any(|pass| pass.has_users_code());
        let passes = plan.passes.iter().enumerate();
        let suspects = passes.filter(|(_, pass)| !has_any || pass.has_users_code());
        let names: Vec<_> = suspects.map(|(index, _)| name(&plan, index)).collect();
        if names.is_empty() { "a transfer".into() } else { names.join(" or ") }
    }
}

/// By its number in the printed plan, and its effects.
fn name(plan: &Plan, pass: usize) -> String {
    match &plan.passes[pass].effects[..] {
        [] => format!("pass {} (conversion)", pass + 1),
        effects => format!("pass {} ({})", pass + 1, effects.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_frame_that_the_gpu_holds_is_awaited() {
        let watchdog = Watchdog::new(Arc::default());
        assert_eq!(watchdog.awaited(), None);
        (0..2).for_each(|frame| watchdog.note_drawn(frame));
        watchdog.note_returned(0);
        let blocked_output = watchdog.excuse();
        assert_eq!(watchdog.awaited(), None);
        drop(blocked_output);
        assert_eq!(watchdog.awaited(), Some(1));
        watchdog.note_returned(1);
        assert_eq!(watchdog.awaited(), None);
    }

    #[test]
    fn any_progress_starts_the_count_again() {
        let mut streak = Streak(None, 0);
        for found in [None, None, Some(1), Some(2)] {
            assert!((0..TIMEOUT_POLLS).all(|_| streak.overdue(found).is_none()));
        }
        assert_eq!(streak.overdue(Some(2)), Some(&2));
    }
}
