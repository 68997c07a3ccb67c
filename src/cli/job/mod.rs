//! A job, from flags and from a job file.

mod batch;
pub(crate) mod clashes;
mod edit;
mod file;
mod merged;
mod secrets;
mod sinks;
mod sources;
mod text;

pub(crate) use batch::{Batch, Item};
pub(crate) use edit::JobEdit;
pub(crate) use merged::{Chains, Job};
pub(crate) use secrets::shown;
pub(crate) use sinks::Sink;
pub(crate) use sources::Source;

mod clips;
pub mod hardware;
