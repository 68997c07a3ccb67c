//! Watching, steering and stopping a run from outside.
//!
//! ```text
//! Handle::edit ── RecompileRequest ──▶ Compiler ── PlanQueue ──▶ render lane
//!              ◀────── the result ───┘
//! ```
//!
//! An edit blocks while the compiler plans and compiles it, on a thread and a context of its own.
//! The lanes go on meanwhile, and the render lane takes the new plan between two frames.

mod address;
mod compiler;
mod effects;
mod handle;
mod protocol;

pub(crate) use compiler::{Compiler, PlanQueue};
pub use handle::Handle;
