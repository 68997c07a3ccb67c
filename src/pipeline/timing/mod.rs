//! Which frames a run takes, repeats and drops.

mod cadence;
mod live;
mod retimer;
mod span;

pub(super) use cadence::LiveCadence;
pub(crate) use live::LivePolicy;
pub(crate) use retimer::Retimer;
pub(super) use retimer::Tick;
pub(crate) use span::{Extent, Selector, Stretch, Verdict};
