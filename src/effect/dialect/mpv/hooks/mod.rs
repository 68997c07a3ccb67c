//! mpv's pipeline, into which its shaders hook their passes.
//!
//! A pass does not run where its file stands in the chain. It names a *stage* of mpv's own work on a
//! frame, and runs when that is reached. So files in a row are lowered together:
//!
//! ```text
//! LUMA ────────────────────┐
//! CHROMA ─▶ CHROMA_SCALED ─┼▶ NATIVE ─▶ MAIN ─▶ LINEAR ─▶ SIGMOID ─▶ PREKERNEL ─▶ the main scaler
//! ALPHA ──▶ ALPHA_SCALED ──┘                                                            │
//!      (RGB in their place)          OUTPUT ◀─ PREOUTPUT ◀─ SCALED ◀─ POSTKERNEL ◀──────┘
//! ```
//!
//! All sizes are known before the first frame. So `WHEN` and the names of saved textures are settled
//! here, and what is left is ordinary nodes. `dialect/mpv` reads the files.

mod conversion;
mod file;
mod glsl;
mod pass;
mod pipeline;
mod rpn;
mod stages;
mod texture;

pub(crate) use file::{Block, HookFile, HookParameter, HookPass, Offset, ParameterUse, Stage};
use pipeline::{Fate, Pipeline};
pub(crate) use pipeline::{Member, Scaler};
pub(crate) use rpn::Rpn;
pub(crate) use stages::lower;
use texture::{Rectangle, Texture};
