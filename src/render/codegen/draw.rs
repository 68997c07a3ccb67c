//! One draw or dispatch: its shaders, what they read, and where they write.

use std::{ops::Range, sync::Arc};

use super::Glsl;
use crate::{
    effect::{Caption, Picture, Resource, SoundTexture, Varying},
    matting::Matting,
    render::ir::TextureRef,
    video::{Sampling, Size},
};

/// A texture that is the same in every frame.
#[derive(Clone, Debug)]
pub(crate) enum Asset {
    /// Look-up tables, one after another.
    Colors(Vec<Arc<[[f32; 3]]>>),
    Weights(Arc<[f32]>),
    Picture {
        picture: Arc<Picture>,
        sampling: Sampling,
        is_upside_down: bool,
        is_srgb: bool,
    },
}

impl Asset {
    /// Of its texture. A colour takes four floats, and a picture's smaller levels add a third.
    pub fn bytes(&self) -> u64 {
        let bytes = match self {
            Self::Colors(tables) => tables.iter().map(|table| 16 * table.len()).sum(),
            Self::Weights(values) => 4 * values.len(),
            Self::Picture { picture, .. } => picture.texels.bytes.len() * 4 / 3,
        };
        bytes as u64
    }
}

impl PartialEq for Asset {
    fn eq(&self, other: &Self) -> bool {
        use Asset::*;
        match (self, other) {
            (Colors(a), Colors(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| Arc::ptr_eq(a, b))
            }
            (Weights(a), Weights(b)) => a == b,
            (
                Picture { picture: a, sampling: b, is_upside_down: c, is_srgb: d },
                Picture { picture, sampling, is_upside_down, is_srgb },
            ) => Arc::ptr_eq(a, picture) && (b, c, d) == (sampling, is_upside_down, is_srgb),
            _ => false,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Binding {
    Texture(TextureRef),
    /// With another sampling than the texture's own.
    Resampled(TextureRef, Sampling),
    Asset(Asset),
    Sound(SoundTexture),
    Caption(Arc<Caption>),
    Mask(Matting),
}

impl Binding {
    pub fn sampled(texture: TextureRef, sampling: Sampling) -> Self {
        match sampling == Sampling::default() {
            true => Self::Texture(texture),
            false => Self::Resampled(texture, sampling),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Draw {
    /// The vertex shader and the fragment shader, or else a compute shader.
    pub stages: Vec<Glsl>,
    /// For a compute shader: how many work groups there are, across and down.
    pub work_groups: Option<[u32; 2]>,
    /// Whether that stores to the buffer of the output slot, at binding 0, and not to its targets.
    pub stores_in_place: bool,
    /// Each is on the texture unit of its index, and is read by the sampler with that index.
    pub bindings: Vec<Binding>,
    pub samplers: Vec<String>,
    /// Each is at the binding of its index plus one, under its `resource_name`.
    pub resources: Vec<Resource>,
    /// The render targets, each with its layer. Those of a compute shader are the images from binding 0 on.
    pub targets: Vec<(TextureRef, u32)>,
    /// How many fragments or invocations there are.
    pub size: Size,
    /// If it makes only some of them: their columns and their rows.
    pub region: Option<[Range<u32>; 2]>,
    /// 3 for a triangle that covers them, and 4 for a rectangle.
    pub corners: i32,
    /// The words of the uniform block. The renderer fills in the clock at its start.
    pub uniforms: Vec<u32>,
    /// The indices of those that are events, and so zero after the first frame.
    pub events: Vec<usize>,
    /// The index of the first word of each value that the renderer works out for each frame.
    pub varying: Vec<(usize, Varying)>,
    /// Whether it may leave fragments out, so that its target must be zeroed first.
    pub clears: bool,
    /// The number of the caller's render step that follows, with the same source and target.
    pub render_step: Option<usize>,
}

impl Draw {
    /// The text of each stage.
    pub fn sources(&self) -> Vec<&str> {
        self.stages.iter().map(Glsl::text).collect()
    }

    /// If it reads a mask, how that is made.
    pub fn mask(&self) -> Option<&Matting> {
        self.bindings.iter().find_map(|binding| match binding {
            Binding::Mask(matting) => Some(matting),
            _ => None,
        })
    }

    pub fn is_dispatch(&self) -> bool {
        self.work_groups.is_some()
    }
}
