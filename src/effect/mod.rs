//! What a chain of effects means. No GL.
//!
//! Every effect lowers to *operations*: GLSL functions from a colour to a colour, with their
//! parameters and tables. The planner knows operations only.

mod builtin;
mod cube;
mod lut;
mod shader;
mod spec;

use std::sync::Arc;

use crate::error::Result;
pub use spec::EffectSpec;

/// A loaded effect, ready for a pipeline.
#[derive(Clone, Debug)]
pub struct Effect {
    name: String,
    operations: Vec<Operation>,
}

impl Effect {
    /// Loads an effect as the command line spells it: `color:saturation=1.3` or `look.cube`.
    pub fn load(spec: &str) -> Result<Self> {
        EffectSpec::parse(spec.as_ref())?.load()
    }

    /// The built-in's name, or the file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn operations(&self) -> &[Operation] {
        &self.operations
    }
}

/// One pointwise function of a chain.
#[derive(Clone, Debug)]
pub(crate) struct Operation {
    /// GLSL that defines `vec4 effect(vec4 color)`.
    pub source: Arc<str>,
    /// Names that the source uses for values which stay as they are for the whole run.
    pub constants: Vec<(String, Constant)>,
    /// Names that the source uses for values which reach it through the uniform ring.
    pub uniforms: Vec<(String, f32)>,
    /// The colours that the source reads with `ENTRY(index)`.
    pub table: Arc<[[f32; 3]]>,
    /// The function is affine in R'G'B' and leaves alpha alone, so it can fold into a matrix.
    pub affine: bool,
}

/// A value that is written into a shader.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Constant {
    Float(f32),
    Vec3([f32; 3]),
}
