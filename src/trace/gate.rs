//! Bounds the events that wait between the lanes and the rewriter.

use std::{
    sync::{
        Arc, Condvar, Mutex,
        atomic::{AtomicBool, AtomicI64, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use tracing::{Event, Metadata, Subscriber, span::Id, subscriber::Interest};
use tracing_subscriber::{Layer, layer::Context};

/// Events that may wait in tracing-chrome's channel, which has no bound of its own.
const MAX_BACKLOG: i64 = 4096;
/// More than tracing-chrome's own buffer holds, which counts as backlog too.
const LOW_BACKLOG: i64 = 200;
const NAP: Duration = Duration::from_millis(250);

/// Holds the lanes back while the rewriter is far behind, which takes thousands of frames a second,
/// and lets nothing through once the trace has ended.
#[derive(Clone, Default)]
pub(super) struct Gate(Arc<GateState>);

#[derive(Default)]
struct GateState {
    backlog: AtomicI64,
    is_shut: AtomicBool,
    /// Ends a nap early.
    alarm: (Mutex<()>, Condvar),
}

impl Gate {
    pub fn count(&self, events: i64) {
        if self.0.backlog.fetch_add(events, Relaxed) == MAX_BACKLOG / 2 {
            self.0.alarm.1.notify_one();
        }
    }

    pub fn shut(&self) {
        let _not_about_to_nap = self.0.alarm.0.lock();
        self.0.is_shut.store(true, Relaxed);
        self.0.alarm.1.notify_one();
    }

    pub fn has_caught_up(&self) -> bool {
        self.0.backlog.load(Relaxed) < LOW_BACKLOG
    }

    /// Lets events gather. A thread that waited on the channel would be woken for each one, which
    /// costs the lanes more than all the rest of tracing.
    pub fn nap(&self) {
        if let (Ok(lock), false) = (self.0.alarm.0.lock(), self.0.is_shut.load(Relaxed)) {
            drop(self.0.alarm.1.wait_timeout(lock, NAP));
        }
    }
}

impl<S: Subscriber> Layer<S> for Gate {
    fn register_callsite(&self, _: &'static Metadata<'static>) -> Interest {
        Interest::sometimes()
    }

    fn enabled(&self, _: &Metadata<'_>, _: Context<'_, S>) -> bool {
        while !self.0.is_shut.load(Relaxed) {
            if self.0.backlog.load(Relaxed) < MAX_BACKLOG {
                return true;
            }
            thread::sleep(Duration::from_millis(1));
        }
        false
    }

    fn on_enter(&self, _: &Id, _: Context<'_, S>) {
        self.count(1);
    }

    fn on_exit(&self, _: &Id, _: Context<'_, S>) {
        self.count(1);
    }

    fn on_event(&self, _: &Event<'_>, _: Context<'_, S>) {
        self.count(1);
    }
}
