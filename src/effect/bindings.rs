//! The values and pictures that an effect's GLSL uses without declaring them.

use std::sync::Arc;

use super::picture::Picture;
use crate::video::Wrap;

/// A value that a shader is given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum UniformValue {
    /// A float, or a vector of up to four.
    Floats(Vec<f32>),
    Int(i32),
    Bool(bool),
    /// A switch that is on for the first frame only.
    Event,
}

impl From<f32> for UniformValue {
    fn from(value: f32) -> Self {
        Self::Floats(vec![value])
    }
}

/// The names that a shader uses without declaring them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Bindings {
    /// These are written into the shader.
    pub constants: Vec<(String, UniformValue)>,
    /// These reach it through the uniform ring, and so may change with no new shader.
    pub uniforms: Vec<(String, UniformValue)>,
    pub pictures: Vec<(String, Arc<Picture>)>,
    /// What lies beyond those pictures' edges.
    pub wrap: Wrap,
    /// Macros for whole numbers. They keep their names, so that a library can use them too.
    pub macros: Vec<(&'static str, i32)>,
}

impl Bindings {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let values = self.constants.iter().chain(&self.uniforms).map(|(name, _)| name);
        values.chain(self.pictures.iter().map(|(name, _)| name)).map(String::as_str)
    }
}
