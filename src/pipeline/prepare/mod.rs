//! From a job as it was described to one that its sinks have accepted. It needs no GPU.

mod negotiation;
mod parts;
mod prepared;

pub(crate) use negotiation::{Agreements, AttachedSink};
