//! The threads that decode, encode and use the network.

use std::{
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use crate::error::{Result, error};

pub(crate) fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>> {
    let thread = thread::Builder::new().name(name.into()).spawn(work);
    thread.map_err(|cause| error!(Internal, cause => "cannot start the thread `{name}`: {cause}"))
}

/// Gives the thread back if it has not ended within `limit`.
pub(crate) fn join_within(thread: JoinHandle<()>, limit: Duration) -> Option<JoinHandle<()>> {
    let start = Instant::now();
    while !thread.is_finished() {
        if start.elapsed() > limit {
            return Some(thread);
        }
        thread::sleep(Duration::from_millis(2));
    }
    drop(thread.join());
    None
}
