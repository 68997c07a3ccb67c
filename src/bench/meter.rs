//! Timing a loop: a warm-up, then samples of several rounds each.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use crate::{
    error::Result,
    gl::{Fence, Gl},
};

/// How long to measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Five short samples a row, and fewer sizes.
    Quick,
    /// Nine longer samples a row.
    Full,
}

/// Each sample's seconds a round.
pub(super) type Samples = Vec<f64>;

/// How many rounds the GPU may be behind, as with a swap chain.
const MAX_LAG: usize = 3;

pub(super) struct Meter {
    /// The rounds before the first sample: enough to touch every buffer of a ring.
    pub warm_up: u64,
    window: Duration,
    least_rounds: u64,
    wanted: usize,
    /// Rounds so far.
    pub rounds: u64,
    /// When the open sample began, and the rounds before it. `None` during the warm-up.
    opened: Option<(Instant, u64)>,
    pub samples: Samples,
}

impl Meter {
    pub fn new(effort: Effort) -> Self {
        match effort {
            Effort::Quick => Self::with(5, Duration::from_millis(10), 2),
            Effort::Full => Self::with(9, Duration::from_millis(40), 6),
        }
    }

    /// Each of the `wanted` samples lasts for `window` and `least_rounds`, at least.
    pub fn with(wanted: usize, window: Duration, least_rounds: u64) -> Self {
        Self {
            warm_up: 4,
            window,
            least_rounds,
            wanted,
            rounds: 0,
            opened: None,
            samples: Vec::new(),
        }
    }

    pub fn is_done(&self) -> bool {
        self.samples.len() >= self.wanted
    }

    /// Counts a round. Before the clock is read, `settle` waits for the work that is under way.
    pub fn count(&mut self, settle: impl FnOnce() -> Result<()>) -> Result<()> {
        self.rounds += 1;
        let is_due = self.opened.map_or(self.rounds == self.warm_up, |(since, before)| {
            self.rounds - before >= self.least_rounds && since.elapsed() >= self.window
        });
        if is_due {
            settle()?;
            if let Some((since, before)) = self.opened.replace((Instant::now(), self.rounds)) {
                self.samples.push(since.elapsed().as_secs_f64() / (self.rounds - before) as f64);
            }
        }
        Ok(())
    }

    /// Times `round`, which gets its number and issues commands to `gl`. It returns with the GPU idle.
    pub fn time(mut self, gl: &Gl, mut round: impl FnMut(u64) -> Result<()>) -> Result<Self> {
        let mut lag = VecDeque::new();
        while !self.is_done() {
            round(self.rounds)?;
            lag.push_back(Fence::new(gl)?);
            gl.flush();
            lag.drain(..lag.len().saturating_sub(MAX_LAG)).try_for_each(|old| old.client_wait())?;
            self.count(|| lag.drain(..).try_for_each(|fence| fence.client_wait()))?;
        }
        gl.check("measuring").map(|()| self)
    }
}

pub(super) fn sorted(figures: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut figures: Vec<_> = figures.into_iter().collect();
    figures.sort_by(f64::total_cmp);
    figures
}

pub(super) fn median(figures: &[f64]) -> f64 {
    let figures = sorted(figures.iter().copied());
    (figures[figures.len() / 2] + figures[(figures.len() - 1) / 2]) / 2.0
}
