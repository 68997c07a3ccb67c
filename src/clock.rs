//! The time by which a run paces its frames and gives up waiting.

use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use crossbeam::channel::{Receiver, RecvTimeoutError};

use crate::lock::lock;

/// How often a wait looks at a manual clock.
const POLL_INTERVAL: Duration = Duration::from_millis(1);

/// The system's monotonic clock, which is the default, or one that a test drives. Clones are the same clock.
///
/// With a [`manual`](Self::manual) one, a time-out of thirty seconds takes no time to test.
#[derive(Clone, Debug, Default)]
pub struct Clock(Option<Arc<Mutex<Instant>>>);

impl Clock {
    /// A clock that stands still until it is [advanced](Self::advance).
    pub fn manual() -> Self {
        Self(Some(Arc::new(Mutex::new(Instant::now()))))
    }

    /// Moves a manual clock on. The system's stays as it is.
    pub fn advance(&self, time: Duration) {
        self.0.iter().for_each(|now| *lock(now) += time);
    }

    /// Its time.
    pub fn now(&self) -> Instant {
        self.0.as_ref().map_or_else(Instant::now, |now| *lock(now))
    }

    /// How long a thread may really block, if it is to see when `time` has passed on this clock.
    pub(crate) fn real(&self, time: Duration) -> Duration {
        if self.0.is_some() { time.min(POLL_INTERVAL) } else { time }
    }

    pub(crate) fn recv_timeout<T>(
        &self,
        from: &Receiver<T>,
        timeout: Duration,
    ) -> Result<T, RecvTimeoutError> {
        let deadline = self.now() + timeout;
        loop {
            match from.recv_timeout(self.real(deadline - self.now())) {
                Err(RecvTimeoutError::Timeout) if self.now() < deadline => {}
                received => return received,
            }
        }
    }
}
