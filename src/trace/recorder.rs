//! Records the lanes' spans through tracing-chrome, in bounded memory.
//!
//! ```text
//! lanes ─▶ gate ─▶ tracing-chrome's thread ─▶ rewriter ─▶ the spool's thread ─▶ file
//! ```

use std::time::Instant;

use tracing::Dispatch;
use tracing_chrome::{ChromeLayerBuilder, FlushGuard};
use tracing_subscriber::layer::SubscriberExt;

use super::{gate::Gate, rewrite::Rewriter, spool::Spool};
use crate::{error::Result, files::PendingFile, notice::Notices};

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
