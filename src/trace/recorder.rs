//! Records the lanes' spans through tracing-chrome, in bounded memory.
//!
//! ```text
//! lanes ─▶ gate ─▶ tracing-chrome's thread ─▶ rewriter ─▶ the spool's thread ─▶ file
//! ```

use std::{
    sync::{
        Arc, Condvar, Mutex,
        atomic::{AtomicBool, AtomicI64, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use tracing::{Dispatch, Event, Metadata, Subscriber, span::Id, subscriber::Interest};
use tracing_chrome::{ChromeLayerBuilder, FlushGuard};
use tracing_subscriber::{
    Layer,
    layer::{Context, SubscriberExt},
};

use super::{rewrite::Rewriter, spool::Spool};
use crate::{error::Result, io::PendingFile, notice::Notices};

/// Events that may wait in tracing-chrome's channel, which has no bound of its own.
const MAX_BACKLOG: i64 = 4096;
/// More than tracing-chrome's own buffer holds, which counts as backlog too.
const LOW_BACKLOG: i64 = 200;
const NAP: Duration = Duration::from_millis(250);

/// Where a trace goes, and what it holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TraceOptions {
    /// It is not touched until the job has made a frame.
    pub file: PendingFile,
    /// The trace ends, and the run goes on, before the file would be larger than this.
    pub max_bytes: u64,
    /// Whether transfers are timed on the GPU. On some drivers that takes them off the copy engines.
    pub times_transfers: bool,
    /// Words for the trace's metadata, such as the command line.
    pub label: String,
}

impl TraceOptions {
    /// A trace of everything, up to 256 MB.
    pub fn new(file: PendingFile) -> Self {
        Self { file, max_bytes: 256_000_000, times_transfers: true, label: String::new() }
    }
}

/// A trace being written. The file is complete once this is dropped.
///
/// tracing-chrome ties a thread to the first trace that it writes to, so only threads that were
/// started for this run may use the dispatcher.
pub(crate) struct Recorder {
    pub dispatch: Dispatch,
    pub(super) epoch: Instant,
    pub(super) times_transfers: bool,
    gate: Gate,
    _guard: FlushGuard,
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.gate.shut();
    }
}

impl Recorder {
    /// The file is not touched until `has_output` says that the job has made a frame.
    pub fn new(
        options: TraceOptions,
        notices: Notices,
        has_output: impl Fn() -> bool + Send + 'static,
    ) -> Result<Self> {
        let gate = Gate::default();
        let spool = Spool::start(options.file, options.max_bytes, notices, has_output)?;
        let (layer, guard) = ChromeLayerBuilder::new()
            .writer(Rewriter::new(spool, gate.clone(), options.label))
            .include_args(true)
            .include_locations(false)
            .build();
        // The layer has just read the clock for its own zero.
        let epoch = Instant::now();
        let dispatch = Dispatch::new(tracing_subscriber::registry().with(layer).with(gate.clone()));
        Ok(Self { dispatch, epoch, times_transfers: options.times_transfers, gate, _guard: guard })
    }
}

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
