//! Locks whose data stays good when a holder panics.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic in one lane ends the run with an error, and must not make the others panic too.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
