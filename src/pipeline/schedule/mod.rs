//! The three threading modes. Each runs the same lanes to their end, on other threads and contexts.

pub(super) mod capture;
mod drain;
pub(crate) mod shared;
pub(crate) mod single;
pub(crate) mod worker;

use drain::Drain;
