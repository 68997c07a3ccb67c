//! Seeing a run: timing its stages, writing Chrome traces, reading them, and the overlap report.

mod advice;
mod bottleneck;
mod clock;
mod gate;
mod intervals;
mod network;
mod observer;
mod read;
mod recorder;
mod report;
mod rewrite;
mod setting;
mod sides;
mod spool;
mod step;
mod timeline;
mod timer;

pub(crate) use advice::is_chatter;
pub(crate) use network::describe_streams;
pub(crate) use observer::{Counter, Observer};
pub(crate) use recorder::Recorder;
pub use recorder::TraceOptions;
pub use report::{Bandwidth, LaneTime, Latency, Overlap, Report, StageTime};
pub(crate) use setting::{Setting, SideSetting};
pub use sides::InputTime;
pub use step::Stage;
pub(crate) use step::Wait;
pub(crate) use timer::GpuTimer;
