//! GPUs: finding them, what their drivers can do, and why one cannot be used.

mod capabilities;
pub(crate) mod debug;
mod diagnosis;
mod gpu;
mod hardware;
mod inventory;
#[cfg(feature = "preview")]
mod screen;

pub(crate) use capabilities::{Capabilities, Feature};
pub(crate) use debug::{DebugListener, DebugMessage};
pub use diagnosis::UnusableGpu;
pub(crate) use diagnosis::diagnose;
pub use gpu::Gpu;
#[cfg(feature = "preview")]
pub(crate) use screen::Screen;
