//! Chrome traces of a run.

mod recorder;
mod step;

pub(crate) use recorder::Recorder;
pub(crate) use step::Step;
