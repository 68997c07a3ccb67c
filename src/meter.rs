//! How a network has served one input or output. Statistics and traces both hold this.

use std::{
    sync::{Arc, Mutex, OnceLock, atomic::Ordering::Relaxed},
    time::Instant,
};

use serde::{Deserialize, Serialize};

use crate::{lock::lock, urgency::Urgency, url::Url};

/// Which way video goes over a connection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// It is an input.
    #[default]
    In,
    /// It is an output.
    Out,
}

/// The figures of one [`Url`](crate::url::Url) in a run. The job's own slowness is in none of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StreamStats {
    /// As much of the URL as may be shown.
    pub name: String,
    /// Whether it is an input or an output.
    pub direction: Direction,
    /// Frames that an output could not send, or that an input brought too late or not at all.
    pub frames_missed: u64,
    /// How often the connection was made again.
    pub reconnections: u64,
    /// The time for which video waited for the network.
    pub seconds_waiting: f64,
    /// Of compressed video and sound.
    pub bytes: u64,
}

/// The figures of one URL. Its own threads count them, and the run reads them.
#[derive(Debug)]
pub(crate) struct Meter {
    /// With the start of the wait that is going on.
    counted: Mutex<(StreamStats, Option<Instant>)>,
    run: OnceLock<Arc<Urgency>>,
}

impl Meter {
    pub fn new(url: &Url, direction: Direction) -> Arc<Self> {
        let stats = StreamStats { name: url.to_string(), direction, ..StreamStats::default() };
        Arc::new(Self { counted: Mutex::new((stats, None)), run: OnceLock::new() })
    }

    /// Makes it part of a run. Waits before that are not counted.
    pub fn adopt(&self, urgency: Arc<Urgency>) {
        let _ = self.run.set(urgency);
        self.count(|stats| stats.seconds_waiting = 0.0);
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.run.get().is_some_and(|urgency| urgency.is_stopping.load(Relaxed))
    }

    pub(crate) fn count(&self, change: impl FnOnce(&mut StreamStats)) {
        change(&mut lock(&self.counted).0);
    }

    /// Says whether video waits for the network from now on.
    pub(crate) fn set_waiting(&self, is_waiting: bool) {
        let (stats, since) = &mut *lock(&self.counted);
        stats.seconds_waiting += since.map_or(0.0, |since| since.elapsed().as_secs_f64());
        *since = is_waiting.then(Instant::now);
    }

    /// Counts the time of `work` as such a wait.
    pub(crate) fn waiting<T>(&self, work: impl FnOnce() -> T) -> T {
        self.set_waiting(true);
        let result = work();
        self.set_waiting(false);
        result
    }

    pub fn stats(&self) -> StreamStats {
        let (mut stats, since) = lock(&self.counted).clone();
        stats.seconds_waiting += since.map_or(0.0, |since| since.elapsed().as_secs_f64());
        stats
    }
}
