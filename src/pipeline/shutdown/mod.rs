//! How a run ends: its files are closed, also when a deadline forces that or the GPU is stuck.

mod closing;
mod deadline;
mod watchdog;

pub(crate) use closing::Closing;
pub use deadline::Stopped;
pub(crate) use deadline::{OverOnDrop, RunPhase};
pub(crate) use watchdog::Watchdog;

#[cfg(test)]
mod tests;
