//! The threads of a run: named, traced, and with their panics turned into errors.

use std::{
    any::Any,
    thread::{self, Scope, ScopedJoinHandle},
};

use super::Handle;
use crate::error::{Error, Result, error};

pub(super) struct Lane<'scope> {
    name: &'static str,
    thread: ScopedJoinHandle<'scope, Result<()>>,
}

/// Closed channels end the lanes that wait on a ring. This ends one that waits on its source.
pub(super) struct StopOnDrop<'a>(pub &'a Handle);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.stop();
    }
}

impl<'scope> Lane<'scope> {
    /// Runs `work` on a new thread, with this thread's tracing dispatcher. However it ends, the
    /// source is read no further.
    pub fn spawn(
        scope: &'scope Scope<'scope, '_>,
        name: &'static str,
        handle: &'scope Handle,
        work: impl FnOnce() -> Result<()> + Send + 'scope,
    ) -> Result<Self> {
        let dispatch = tracing::dispatcher::get_default(Clone::clone);
        // Made here, so that it also acts if the thread cannot start.
        let stop = StopOnDrop(handle);
        let thread = thread::Builder::new().name(name.into()).spawn_scoped(scope, move || {
            let _stop = stop;
            tracing::dispatcher::with_default(&dispatch, work)
        });
        let thread =
            thread.map_err(|cause| error!(Internal, "cannot start the {name} thread: {cause}"))?;
        Ok(Self { name, thread })
    }

    pub fn join(self) -> Result<()> {
        self.thread
            .join()
            .unwrap_or_else(|panic| Err(panicked(&format!("the {} lane", self.name), &*panic)))
    }
}

pub(super) fn panicked(who: &str, panic: &(dyn Any + Send)) -> Error {
    let message = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    error!(Internal, "{who} panicked: {}", message.unwrap_or("no message"))
}
