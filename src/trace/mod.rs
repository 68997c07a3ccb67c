//! Seeing a run: timing its stages, writing Chrome traces, reading them, and the overlap report.

mod clock;
mod gate;
mod network;
mod observer;
mod recorder;
mod report;
mod rewrite;
mod setting;
mod spool;
mod step;
mod timer;

pub(crate) use network::describe_streams;
pub(crate) use observer::{Counter, Observer};
pub(crate) use recorder::Recorder;
pub use recorder::TraceOptions;
pub(crate) use report::is_chatter;
pub use report::{Bandwidth, InputTime, LaneTime, Latency, MaskTime, Overlap, Report, StageTime};
pub(crate) use setting::{RunFacts, SideFacts};
pub use step::Stage;
pub(crate) use step::Wait;
pub(crate) use timer::GpuTimer;
