//! From a chain of effects to a plan of passes, to GLSL, to draws.
//!
//! Only `scene`, `renderer` and `view` make GL calls.

mod chain;
mod custom;
mod draw;
mod gather;
mod geometry;
mod glsl;
mod image;
mod kernel;
mod log;
mod packing;
mod pattern;
mod plan;
mod plane;
mod planner;
mod pool;
mod renderer;
mod scene;
mod taps;
mod target;
mod term;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod validation;
#[cfg(feature = "preview")]
mod view;

pub use custom::{Drawing, RenderStep};
pub(crate) use glsl::both_stages;
pub use plan::Kernels;
pub(crate) use plan::Plan;
pub(crate) use renderer::{Clock, Renderer};
pub(crate) use scene::Scene;
#[cfg(feature = "preview")]
pub(crate) use view::View;
