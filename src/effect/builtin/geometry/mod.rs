//! The effects that change a frame's size or orientation.

pub(crate) mod crop;
pub(crate) mod descale;
pub(crate) mod flip;
pub(crate) mod framing;
pub(crate) mod pad;
pub(crate) mod rotate;
pub(crate) mod scale;

pub(crate) use scale::scaling;
