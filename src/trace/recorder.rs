//! Writes the lanes' spans to a file through tracing-chrome.

use std::{
    fs::File,
    io::{self, Write},
};

use tracing::Dispatch;
use tracing_chrome::{ChromeLayerBuilder, FlushGuard};
use tracing_subscriber::layer::SubscriberExt;

use crate::{error::Result, io::PendingFile, notice::Notices};

/// A trace being written. The file is complete once this is dropped.
///
/// tracing-chrome ties a thread to the first trace that it writes to, so only threads that were
/// started for this run may use the dispatcher.
pub(crate) struct Recorder {
    pub dispatch: Dispatch,
    _guard: FlushGuard,
}

impl Recorder {
    /// The file is not touched until `has_output` says that the job has made a frame.
    pub fn new(
        target: PendingFile,
        notices: Notices,
        has_output: impl Fn() -> bool + Send + 'static,
    ) -> Self {
        let writer = TraceFile { target, notices, has_output, state: State::Held(Vec::new()) };
        let (layer, guard) = ChromeLayerBuilder::new()
            .writer(writer)
            .include_args(true)
            .include_locations(false)
            .build();
        Self { dispatch: Dispatch::new(tracing_subscriber::registry().with(layer)), _guard: guard }
    }
}

enum State {
    Held(Vec<u8>),
    Open(File),
    Failed,
}

/// Never fails, because tracing-chrome would panic, and a trace must not end a recording.
struct TraceFile<F> {
    target: PendingFile,
    notices: Notices,
    has_output: F,
    state: State,
}

impl<F: Fn() -> bool> TraceFile<F> {
    fn store(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.state {
            State::Held(held) if (self.has_output)() => {
                let bytes = [held, bytes].concat();
                self.state = State::Open(self.target.create()?);
                return self.store(&bytes);
            }
            State::Held(held) => held.extend(bytes),
            State::Open(file) => {
                file.write_all(bytes).map_err(|cause| self.target.failure(cause))?
            }
            State::Failed => {}
        }
        Ok(())
    }
}

impl<F: Fn() -> bool> Write for TraceFile<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Err(cause) = self.store(bytes) {
            self.notices.warn(format_args!("{cause}; the run goes on without its trace"));
            self.state = State::Failed;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
