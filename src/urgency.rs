//! How soon a run is to end. The run sets it, and whatever may block reads it.

use std::sync::atomic::AtomicBool;

#[derive(Debug, Default)]
pub(crate) struct Urgency {
    /// A stop has been asked for.
    pub is_stopping: AtomicBool,
    /// The stop's time is nearly up.
    pub is_hurried: AtomicBool,
}
