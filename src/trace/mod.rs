//! Seeing a run: timing its stages, writing Chrome traces, reading them, and the overlap report.

mod advice;
mod bottleneck;
mod clock;
mod intervals;
mod observer;
mod read;
mod recorder;
mod report;
mod rewrite;
mod spool;
mod step;
mod timeline;
mod timer;

pub(crate) use observer::{Counter, Observer};
pub(crate) use read::Setting;
pub(crate) use recorder::Recorder;
pub use recorder::TraceOptions;
pub use report::{Bandwidth, LaneTime, Latency, Overlap, Report, StageTime};
pub use step::Stage;
pub(crate) use step::Wait;
pub(crate) use timer::GpuTimer;

/// The `tracing` target, and so the category, of the lanes' spans and events.
const TARGET: &str = "trilane";
/// The version of what traces hold. A reader must take every earlier one.
const FORMAT: u32 = 1;
