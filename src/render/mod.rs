//! From a chain of effects to a plan of passes, to GLSL, to draws.

mod chain;
mod glsl;
mod kernel;
mod packing;
mod plan;
mod renderer;
#[cfg(feature = "preview")]
mod view;

pub(crate) use glsl::both_stages;
pub use plan::Kernels;
pub(crate) use plan::Plan;
pub(crate) use renderer::Renderer;
#[cfg(feature = "preview")]
pub(crate) use view::View;
