//! However a run ends, nothing is lost.

mod ending;
mod replacing;
mod stuck;
