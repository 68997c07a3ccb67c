//! Which frames a run takes, repeats and drops.

mod cadence;
mod live;
mod span;

pub(super) use cadence::LiveCadence;
pub(super) use live::LivePolicy;
pub(super) use span::{Extent, Selector, Verdict};
