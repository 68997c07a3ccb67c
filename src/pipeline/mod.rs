//! The three lanes, how they are scheduled and ended, and their statistics.

mod builder;
mod capture;
mod engine;
mod handle;
mod job;
mod playout;
mod render;
mod shared;
mod stats;
mod threads;

pub use builder::Pipeline;
pub use engine::Engine;
pub use handle::Handle;
pub use stats::{Latency, Stats};
