//! From effects to draws, in three stages. Only the last makes GL calls.
//!
//! | Room | Turns | Into |
//! |---|---|---|
//! | [`planner`] | a graph | a plan, whose types are in [`ir`] |
//! | [`codegen`] | each pass of a plan | draws, with their GLSL |
//! | [`exec`] | draws | programs and textures, and then frames |
//!
//! [`filter`] has the mathematics of resampling, which the planner and the code generator share.
//! [`summary`] describes a plan for `trilane plan`.

mod codegen;
mod exec;
mod filter;
mod ir;
mod planner;
mod summary;
#[cfg(test)]
mod tests;

pub(crate) use codegen::both_stages;
#[cfg(feature = "preview")]
pub(crate) use exec::View;
pub(crate) use exec::{CompiledPlan, FrameTime, Renderer};
pub use exec::{Drawing, RenderStep};
pub(crate) use ir::{Driver, Plan};
pub use ir::{Kernels, Passes};
pub use summary::{ImageInfo, MemoryInfo, OutputInfo, PassInfo, PlanInfo, ProgramSource};
