//! What every effect lowers to. The planner knows these, and no effect.

use std::sync::Arc;

use super::{Code, Picture};
use crate::video::{Size, VideoInfo, Wrap};

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Pointwise(Operation),
    Move(Move),
    Resample(Resample),
    /// Adds `amount` times what a Gaussian takes away, to luma or to each of R'G'B'.
    Sharpen {
        sigma: f64,
        amount: f32,
    },
    Temporal(Temporal),
    Sampling(Sampling),
}

/// A value that a shader is given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Datum {
    /// A float, or a vector of up to four.
    Floats(Vec<f32>),
    Int(i32),
    Bool(bool),
    /// A switch that is on for the first frame only.
    Event,
}

impl From<f32> for Datum {
    fn from(value: f32) -> Self {
        Self::Floats(vec![value])
    }
}

/// The names that a shader uses without declaring them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bindings {
    /// These are written into the shader.
    pub constants: Vec<(String, Datum)>,
    /// These reach it through the uniform ring, and so may change with no new shader.
    pub uniforms: Vec<(String, Datum)>,
    pub pictures: Vec<(String, Arc<Picture>)>,
}

impl Bindings {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let values = self.constants.iter().chain(&self.uniforms).map(|(name, _)| name);
        values.chain(self.pictures.iter().map(|(name, _)| name)).map(String::as_str)
    }
}

/// A function from a colour to a colour.
#[derive(Clone, Debug)]
pub(crate) struct Operation {
    /// It defines `vec4 effect(vec4 color)`.
    pub code: Arc<Code>,
    pub bindings: Bindings,
    /// The colours that the code reads with `ENTRY(index)`.
    pub table: Arc<[[f32; 3]]>,
    /// The function is affine in R'G'B', ignores the position and leaves alpha alone.
    pub is_affine: bool,
    /// The stream that it is given.
    pub stream: VideoInfo,
}

impl Operation {
    /// In one pass, which has 16 texture units at least. Planes, weights and tables take up to 11.
    pub const MOST_PICTURES: usize = 5;

    pub fn new(code: Arc<Code>, stream: &VideoInfo) -> Self {
        let (bindings, table) = (Bindings::default(), Arc::default());
        Self { code, bindings, table, is_affine: false, stream: *stream }
    }
}

/// Whole pixels change places: any mix of crop, pad, flip and rotate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Move {
    /// Whether what `lines` give across is the source's row, and down its column.
    pub transposes: bool,
    /// Across and down the result.
    pub lines: [Line; 2],
    pub size: Size,
}

/// Place `n` comes from `sign * n + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Line {
    pub sign: i32,
    pub offset: i32,
}

impl Line {
    pub const STILL: Self = Self { sign: 1, offset: 0 };

    pub fn at(self, place: i32) -> i32 {
        self.sign * place + self.offset
    }
}

impl Move {
    pub fn none(size: Size) -> Self {
        Self { transposes: false, lines: [Line::STILL; 2], size }
    }

    /// The source's axis that lies along `axis` of the result.
    pub fn source_axis(&self, axis: usize) -> usize {
        axis ^ usize::from(self.transposes)
    }

    pub fn then(self, next: Self) -> Self {
        let lines = [0, 1].map(|axis| {
            let (first, second) = (self.lines[next.source_axis(axis)], next.lines[axis]);
            Line { sign: first.sign * second.sign, offset: first.at(second.offset) }
        });
        Self { transposes: self.transposes != next.transposes, lines, size: next.size }
    }
}

/// A filter that works on each axis by itself.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resample {
    pub size: Size,
    /// Across and down: the place `p` of the result lies at `scale * p + shift` in the source.
    /// Places count pixels from the picture's edge.
    pub scale: [f64; 2],
    pub shift: [f64; 2],
    pub filter: Filter,
    /// The result is a small copy, and every pixel of it needs chroma of its own.
    pub has_full_chroma: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Filter {
    Nearest,
    Bilinear,
    Bicubic,
    Lanczos,
    /// The cubic B-spline, whose variance is a third of the square of the wider sample spacing.
    Spline,
    /// The mean over the area that a sample covers.
    Area,
    /// With its standard deviation in pixels.
    Gaussian(f64),
}

/// A function of one plane of this frame, and of the frame before.
#[derive(Clone, Debug)]
pub(crate) struct Temporal {
    /// It defines `float effect(int x, int y)`; shaders/kernel/plane.frag.glsl says what it may use.
    pub code: Arc<Code>,
    pub bindings: Bindings,
    /// How many samples it looks to either side, across and down.
    pub reach: [u32; 2],
    pub memory: Memory,
}

/// What a temporal step sees of the frame before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Memory {
    Input,
    Result,
}

/// A shader that reads whole pictures, as R'G'B'A, in one pass or several.
#[derive(Clone, Debug)]
pub(crate) struct Sampling {
    pub fragment: Arc<Code>,
    pub vertex: Option<Arc<Code>>,
    /// The GLSL around either, from shaders/dialects/.
    pub host: String,
    pub bindings: Bindings,
    /// What the shader calls the picture that it is given.
    pub video: String,
    /// Whether its host reads that picture, even if the shader never names it.
    pub needs_video: bool,
    /// What each pass draws to. The last is the result.
    pub passes: Vec<Canvas>,
    /// Whether the first row of every picture is the bottom one.
    pub is_bottom_up: bool,
    /// Of the pictures among the bindings.
    pub wrap: Wrap,
    /// Whether it gets all that a pointwise effect does.
    pub is_in_own_format: bool,
    /// The number of the caller's render step that draws after it, on the same target.
    pub step: Option<usize>,
    pub stream: VideoInfo,
}

/// The target of a pass.
#[derive(Clone, Debug)]
pub(crate) struct Canvas {
    /// Under this name, if it is not empty, later passes read it.
    pub name: String,
    pub size: Size,
    /// Whether it has 32-bit floats, and not 16 bits from 0 to 1.
    pub is_float: bool,
    /// Whether passes read what the last frame left in it, until it is drawn again.
    pub is_kept: bool,
}

impl Sampling {
    /// One pass, of the stream's size.
    pub fn new(
        fragment: Arc<Code>,
        host: &str,
        video: &str,
        bindings: Bindings,
        stream: &VideoInfo,
    ) -> Self {
        Self {
            fragment,
            vertex: None,
            host: host.into(),
            bindings,
            video: video.into(),
            needs_video: false,
            passes: vec![Canvas {
                name: String::new(),
                size: stream.size,
                is_float: false,
                is_kept: false,
            }],
            is_bottom_up: false,
            wrap: Wrap::Clamp,
            is_in_own_format: false,
            step: None,
            stream: *stream,
        }
    }

    pub fn codes(&self) -> impl Iterator<Item = &Arc<Code>> {
        self.vertex.iter().chain([&self.fragment])
    }
}

impl Canvas {
    pub fn bytes(&self) -> u64 {
        let pixels = u64::from(self.size.width) * u64::from(self.size.height);
        (8 * pixels) << (u8::from(self.is_float) + u8::from(self.is_kept))
    }
}
