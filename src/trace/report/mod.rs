//! Reading a trace, and saying what overlaps in it and what holds the job up.

mod advice;
mod bottleneck;
mod figures;
mod intervals;
mod masks;
mod read;
mod sides;
mod timeline;

pub(crate) use advice::is_chatter;
pub(crate) use bottleneck::{Cost, bottleneck};
pub use figures::{Bandwidth, LaneTime, Latency, Overlap, Report, StageTime};
pub use masks::MaskTime;
pub use sides::InputTime;
