//! However a run ends, nothing is lost.

mod disks;
mod ending;
mod replacing;
mod stuck;
