//! One draw: its shaders, what they read, and where they write.

use std::sync::Arc;

use super::glsl::Glsl;
use crate::{
    effect::{Picture, RowOrder},
    render::ir::TextureRef,
    video::{Size, Wrap},
};

/// A texture that is the same in every frame.
#[derive(Clone, Debug)]
pub(crate) enum Asset {
    /// Look-up tables, one after another.
    Colors(Vec<Arc<[[f32; 3]]>>),
    Weights(Arc<[f32]>),
    Picture {
        picture: Arc<Picture>,
        row_order: RowOrder,
        wrap: Wrap,
    },
}

impl Asset {
    /// Of its texture. A colour takes four floats, and a picture's smaller levels add a third.
    pub fn bytes(&self) -> u64 {
        let bytes = match self {
            Self::Colors(tables) => tables.iter().map(|table| 16 * table.len()).sum(),
            Self::Weights(values) => 4 * values.len(),
            Self::Picture { picture, .. } => picture.rgba.len() * 4 / 3,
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
                Picture { picture: a, row_order: b, wrap: c },
                Picture { picture, row_order, wrap },
            ) => Arc::ptr_eq(a, picture) && (b, c) == (row_order, wrap),
            _ => false,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Binding {
    Texture(TextureRef),
    Asset(Asset),
}

#[derive(Clone, Debug)]
pub(crate) struct Draw {
    /// The vertex shader and the fragment shader.
    pub stages: [Glsl; 2],
    /// Each is on the texture unit of its index, under its `sampler_name`.
    pub bindings: Vec<Binding>,
    /// The render targets, each with its layer.
    pub targets: Vec<(TextureRef, u32)>,
    /// How many fragments there are.
    pub size: Size,
    /// 3 for a triangle that covers them, and 4 for a rectangle.
    pub corners: i32,
    /// The words of the uniform block. The renderer fills in the clock at its start.
    pub uniforms: Vec<u32>,
    /// The indices of those that are events, and so zero after the first frame.
    pub events: Vec<usize>,
    /// Whether it may leave fragments out, so that its target must be zeroed first.
    pub clears: bool,
    /// The number of the caller's render step that follows, with the same source and target.
    pub render_step: Option<usize>,
}

impl Draw {
    /// The text of both stages.
    pub fn sources(&self) -> [&str; 2] {
        self.stages.each_ref().map(Glsl::text)
    }
}
