//! The three threading modes. Each runs the same lanes to their end, on other threads and contexts.

mod drain;
pub(crate) mod shared;
pub(super) mod sides;
pub(crate) mod single;
pub(crate) mod worker;
