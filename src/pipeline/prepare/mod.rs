//! From a job as it was described to one that its sinks have accepted. It needs no GPU.

mod identity;
mod negotiation;
mod parts;
mod prepared;

pub(crate) use negotiation::{AcceptedSink, Agreements, AttachedSink};
pub(crate) use prepared::{Prepared, Purpose};

pub(super) use identity::identify_effect;
