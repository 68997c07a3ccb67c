//! Which frames a run takes, repeats and drops.

mod cadence;
mod live;
mod retimer;
mod span;

pub(super) use cadence::LiveCadence;
pub(super) use live::LivePolicy;
pub(super) use retimer::{Retimer, Tick};
pub(super) use span::{Extent, Selector, Stretch, Verdict};
