//! What the user sees and does at the terminal: messages, signals and the exit status.

pub(crate) mod console;
pub(crate) mod flags;
mod signals;
pub(crate) mod status;

pub(crate) use console::{Console, Verbosity, bar, data, plain};
pub(crate) use flags::{explain, flag};
pub(crate) use signals::Interrupt;
pub(crate) use status::{INTERRUPTED, usage};
