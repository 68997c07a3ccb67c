//! Several outputs, live input and the window.

mod branches;
mod live;
#[cfg(feature = "preview")]
mod preview;
