//! The three lanes, how they are scheduled and ended, and their statistics.

mod builder;
mod cadence;
mod capture;
mod drain;
mod engine;
mod gpus;
mod handle;
mod job;
mod launch;
mod messages;
mod outlet;
mod playout;
#[cfg(feature = "preview")]
mod preview;
#[cfg(not(feature = "preview"))]
#[path = "preview/absent.rs"]
mod preview;
mod render;
mod shared;
mod single;
mod span;
mod stats;
mod steering;
mod taker;
mod threads;
mod worker;
mod workshop;
mod writer;

pub use builder::Pipeline;
pub use engine::{Engine, Threading};
pub use gpus::{Choices, GpuInfo, gpus};
pub use handle::Handle;
pub use stats::Stats;
pub(crate) use threads::{Lane, on_fresh_thread};
