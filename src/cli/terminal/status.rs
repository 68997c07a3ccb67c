//! Exit statuses, and which error ends in which.

use trilane::ErrorKind;

const FAILED: u8 = 1;
pub const WRONG_USAGE: u8 = 2;
pub const INTERRUPTED: u8 = 130;

/// The exit status of a command that failed with `cause`.
pub fn of(cause: &anyhow::Error) -> u8 {
    match cause.downcast_ref::<trilane::Error>().map(trilane::Error::kind) {
        Some(ErrorKind::Usage) => WRONG_USAGE,
        _ => FAILED,
    }
}

/// An error that ends in the exit status for wrong usage.
pub fn usage(message: impl Into<String>) -> anyhow::Error {
    trilane::Error::new(ErrorKind::Usage, message).into()
}
