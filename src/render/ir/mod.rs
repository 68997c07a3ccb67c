//! What a plan is: plain data, with no GL and no GLSL.
//!
//! A [`Plan`] is a list of [`Pass`]es. A pass makes one [`Image`] with one [`Kernel`] or several,
//! each of which reads planes through [`PlaneFetch`]es and writes textures.

mod driver;
mod fetch;
mod form;
mod image;
mod kernel;
mod packing;
mod plan;
mod target;
mod texture;

pub(crate) use driver::Driver;
pub(super) use fetch::{Gain, PlaneFetch};
pub(super) use form::{Form, MOST_FILTERED_ROWS, ROW_GROUP, filters_in_one_pass, row_table};
pub use form::{Kernels, Passes};
pub(super) use image::{Image, Storage, StoredPlane, intermediate_levels};
pub(super) use kernel::{
    Kernel, PixelKernel, PlacedFunction, PlaneKernel, RawKernel, RenderStepKernel, RepackKernel,
    RowKernel, ShaderKernel,
};
pub(super) use packing::{Block, MAX_TEXEL_BYTES, Packing, block};
pub(super) use plan::{PackedStream, Pass};
pub(crate) use plan::{Paste, Plan};
pub(super) use target::{Blocks, Run, Target};
pub(super) use texture::{PooledTexture, TexturePool, TextureRef, WorkTexture, sampled_format};
