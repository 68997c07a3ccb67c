//! From effects to draws, in four stages. Only the last makes GL calls.
//!
//! | Room | Turns | Into |
//! |---|---|---|
//! | [`planner`] | what effects lower to | a plan, whose types are in [`ir`] |
//! | [`codegen`] | each pass of a plan | draws, with their GLSL |
//! | [`exec`] | draws | programs and textures, and then frames |
//!
//! [`filter`] has the mathematics of resampling, which the planner and the code generator share.

mod codegen;
mod exec;
mod filter;
mod ir;
mod planner;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod validation;

pub(crate) use codegen::both_stages;
#[cfg(feature = "preview")]
pub(crate) use exec::View;
pub(crate) use exec::{Clock, CompiledPlan, Renderer};
pub use exec::{Drawing, RenderStep};
pub use ir::Kernels;
pub(crate) use ir::Plan;
