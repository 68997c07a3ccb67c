//! One of mpv's shader files, once it is read.

use std::sync::Arc;

use super::Rpn;
use crate::{
    effect::{Code, Picture, ResourceContent, WorkGroups},
    video::Sampling,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Rgb,
    Luma,
    Chroma,
    Alpha,
    Xyz,
    ChromaScaled,
    AlphaScaled,
    Native,
    Main,
    Linear,
    Sigmoid,
    PreKernel,
    PostKernel,
    Scaled,
    PreOutput,
    Output,
}

impl Stage {
    /// `MAINPRESUB` is `MAIN` before subtitles are drawn, and none are drawn here.
    pub const NAMES: [(&str, Self); 17] = [
        ("RGB", Self::Rgb),
        ("LUMA", Self::Luma),
        ("CHROMA", Self::Chroma),
        ("ALPHA", Self::Alpha),
        ("XYZ", Self::Xyz),
        ("CHROMA_SCALED", Self::ChromaScaled),
        ("ALPHA_SCALED", Self::AlphaScaled),
        ("NATIVE", Self::Native),
        ("MAIN", Self::Main),
        ("LINEAR", Self::Linear),
        ("SIGMOID", Self::Sigmoid),
        ("PREKERNEL", Self::PreKernel),
        ("POSTKERNEL", Self::PostKernel),
        ("SCALED", Self::Scaled),
        ("PREOUTPUT", Self::PreOutput),
        ("OUTPUT", Self::Output),
        ("MAINPRESUB", Self::Main),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|row| row.0 == name).map(|row| row.1)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    pub fn is_after_scaler(self) -> bool {
        self as usize >= Self::PostKernel as usize
    }
}

pub(crate) struct HookFile {
    pub name: String,
    /// It has none if it only holds blocks for other files.
    pub passes: Vec<HookPass>,
    /// Its textures and buffers, by their names.
    pub blocks: Vec<(String, Block)>,
    pub parameters: Vec<HookParameter>,
    /// Each follows the file's name.
    pub warnings: Vec<String>,
}

pub(crate) struct HookPass {
    /// That of its first directive.
    pub line: usize,
    pub description: String,
    pub stages: Vec<Stage>,
    pub binds: Vec<String>,
    /// With none, it replaces the texture of its stage.
    pub save: Option<String>,
    /// With none, a side is that of the stage's texture.
    pub sides: [Option<Rpn>; 2],
    pub condition: Option<Rpn>,
    pub offset: Offset,
    pub components: Option<u32>,
    pub compute: Option<WorkGroups>,
    pub code: Arc<Code>,
}

impl HookPass {
    /// Those of its size and its condition.
    pub fn expressions(&self) -> impl Iterator<Item = &Rpn> {
        self.sides.iter().chain([&self.condition]).flatten()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Offset {
    /// The pass undoes the offset that its stage has so far.
    pub aligns: bool,
    /// It then moves the picture by so many of its own pixels, which a later scaler undoes.
    pub moved: [f64; 2],
}

pub(crate) enum Block {
    Texture(Arc<Picture>, Sampling),
    Resource(Arc<ResourceContent>),
}

pub(crate) struct HookParameter {
    /// In GLSL, and among the effect's settings. They differ if two files of a list disagree on it.
    pub name: String,
    pub key: String,
    pub usage: ParameterUse,
    /// `float`, `int` or `uint`.
    pub kind: &'static str,
    pub default: f64,
    /// Those of an enumeration, which stand for 0, 1, 2 and so on.
    pub choices: Vec<String>,
}

/// How a parameter reaches the GLSL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParameterUse {
    Uniform,
    Constant,
    Macro,
}
