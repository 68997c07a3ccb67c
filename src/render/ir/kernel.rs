//! The kinds of shader that a pass can run, each with all that its GLSL is made from.

use super::{Block, Image, PlaneFetch, StoredPlane, Target, TextureRef, WorkTexture};
use crate::{
    effect::{Lifetime, Pointwise, Remap, RowOrder, ShaderPass, Temporal},
    render::filter::WeightTable,
    video::{Size, Subsampling},
};

pub(crate) enum Kernel {
    Pixel(Box<PixelKernel>),
    Row(RowKernel),
    Plane(PlaneKernel),
    Shader(ShaderKernel),
    RenderStep(RenderStepKernel),
    Repack(RepackKernel),
    Raw(RawKernel),
}

/// Fetches planes, turns them into colours, applies pointwise functions and encodes the result.
#[derive(Clone)]
pub(crate) struct PixelKernel {
    /// It says which components there are, and what their values mean.
    pub source: Image,
    pub fetches: Vec<PlaneFetch>,
    /// The amount in the fetches' gains.
    pub mask_amount: f32,
    /// Of what the fetches add up to, and so of the target.
    pub size: Size,
    /// Of the chroma that the fetches give.
    pub subsampling: Subsampling,
    /// The axes along which that chroma is interpolated. Along any other, each pixel takes the
    /// sample that covers it.
    pub upsamples: [bool; 2],
    /// Whether each pixel has chroma of its own, and the target has half as much across. It is then
    /// filtered to the target's siting; otherwise a chroma sample is the mean of its pixels.
    pub downsamples: bool,
    pub functions: Vec<PlacedFunction>,
    pub target: Target,
}

/// A pointwise function, which may run after remaps that followed it in the chain.
#[derive(Clone)]
pub(crate) struct PlacedFunction {
    pub function: Pointwise,
    /// Those remaps. They lead back from a pixel of the target to the position that the function is
    /// to see, so that a vignette stays where it was when a crop follows it.
    pub since: Remap,
    /// The texture of each side input that it reads.
    pub videos: Vec<TextureRef>,
}

/// Filters one plane along its rows, in the packed form.
pub(crate) struct RowKernel {
    pub source: StoredPlane,
    pub table: WeightTable,
    pub block: Block,
    pub result: StoredPlane,
    /// The largest value of the image's format.
    pub peak: u32,
}

/// Makes one plane: with a temporal function, or else as the sum of its fetches.
pub(crate) struct PlaneKernel {
    pub fetches: Vec<PlaneFetch>,
    pub temporal: Option<Temporal>,
    /// `[1, 1]` for the plain form.
    pub block: Block,
    /// The result and, if the function wants it for the next frame, a copy of its input.
    pub targets: Vec<TextureRef>,
    /// The largest value of the image's format.
    pub peak: u32,
}

/// A user's shader.
pub(crate) struct ShaderKernel {
    pub pass: Box<ShaderPass>,
    pub row_order: RowOrder,
    /// The texture of each of the pass's inputs, and whether that is a cube.
    pub inputs: Vec<(TextureRef, bool)>,
    pub target: TextureRef,
}

/// The caller's own drawing, on a copy of `source`.
pub(crate) struct RenderStepKernel {
    pub number: usize,
    pub source: TextureRef,
    pub target: TextureRef,
    pub size: Size,
}

/// Copies the bytes of a plane from texels of three channels to the widest ones.
pub(crate) struct RepackKernel {
    pub source: TextureRef,
    /// It has a fourth channel, which holds nothing.
    pub shape: WorkTexture,
    pub target: TextureRef,
    /// Of the target, in texels.
    pub size: Size,
}

/// A benchmark's fragment shader, from the input slot's first texture to the output slot's.
pub(crate) struct RawKernel {
    pub fragment: String,
    pub uniforms: Vec<(String, f32)>,
    /// The shape of what it reads, with `source(x, row)`.
    pub source: WorkTexture,
    /// Of the target, in texels.
    pub size: Size,
}

impl Kernel {
    pub fn reads(&self) -> Vec<TextureRef> {
        let sources = |fetches: &[PlaneFetch]| -> Vec<_> {
            fetches.iter().map(|fetch| fetch.source.texture).collect()
        };
        match self {
            Self::Pixel(kernel) => {
                let videos = kernel.functions.iter().flat_map(|placed| placed.videos.clone());
                sources(&kernel.fetches).into_iter().chain(videos).collect()
            }
            Self::Row(kernel) => vec![kernel.source.texture],
            Self::Plane(kernel) => sources(&kernel.fetches),
            Self::Shader(ShaderKernel { pass, inputs, target, .. }) => {
                let other_turn = match (pass.target.lifetime, *target) {
                    (Lifetime::Alternating, TextureRef::Work(index)) => {
                        Some(TextureRef::Previous(index))
                    }
                    _ => None,
                };
                inputs.iter().map(|(texture, _)| *texture).chain(other_turn).collect()
            }
            Self::RenderStep(kernel) => vec![kernel.source],
            Self::Repack(kernel) => vec![kernel.source],
            Self::Raw(_) => vec![TextureRef::Input { input: 0, index: 0 }],
        }
    }

    pub fn writes(&self) -> Vec<TextureRef> {
        match self {
            Self::Pixel(kernel) => {
                kernel.target.textures.iter().map(|(texture, _)| *texture).collect()
            }
            Self::Row(kernel) => vec![kernel.result.texture],
            Self::Plane(kernel) => kernel.targets.clone(),
            Self::Shader(ShaderKernel { target, .. })
            | Self::Repack(RepackKernel { target, .. })
            | Self::RenderStep(RenderStepKernel { target, .. }) => vec![*target],
            Self::Raw(_) => vec![TextureRef::Output(0)],
        }
    }
}
