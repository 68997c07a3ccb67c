//! Running a plan. This is the only part of `render` that makes GL calls.
//!
//! A [`CompiledPlan`] has what any context of a share group can make: programs, and the textures
//! that never change. A [`Renderer`] has what belongs to the context that draws, and draws frames.

mod barriers;
mod commands;
mod compiled;
mod log;
mod masks;
mod render_step;
mod renderer;
mod shared;
#[cfg(feature = "preview")]
mod view;

pub(crate) use compiled::CompiledPlan;
pub use render_step::{Drawing, RenderStep};
pub(crate) use renderer::{FrameTime, Renderer};
#[cfg(feature = "preview")]
pub(crate) use view::View;
