//! OpenGL behind safe types: contexts, capabilities, owning handles and fences.
//!
//! Every `unsafe` GL call is in this room. They all rest on one invariant, which the `SAFETY`
//! comments call *current*: a [`Gl`] exists only on the thread where its context is current, and a
//! thread has at most one.
//!
//! No binding is cached: every operation binds what it uses. That is also the "bind afresh" which
//! makes another context's changes visible (OpenGL 4.6, section 5.3.3).
#![allow(unsafe_code)]

mod buffer;
mod compute;
mod context;
mod device;
mod draw;
mod failure;
mod fence;
mod garbage;
mod group;
mod memory;
mod owned;
mod program;
mod query;
mod state;
mod textures;

pub(crate) use buffer::{Buffer, Target};
pub use context::{Context, Gl};
#[cfg(feature = "preview")]
pub(crate) use device::Screen;
pub(crate) use device::{Capabilities, DebugListener, DebugMessage, Feature, diagnose};
pub use device::{Gpu, UnusableGpu};
pub(crate) use draw::{Framebuffer, VertexArray};
pub(crate) use fence::{Fence, SharedFence};
pub(crate) use memory::Memory;
pub(crate) use program::{GLSL_VERSION, Program, ShaderError};
pub(crate) use query::Timestamp;
pub(crate) use textures::{
    Channel, DataTexture, Pixels, Sampler, TABLE_WIDTH, TableTexture, Texel, Texture, TextureSpan,
    Volume,
};
