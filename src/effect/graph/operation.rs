//! The kinds of node that every effect lowers to. The planner knows these, and no effect.

use std::{ops::Range, sync::Arc};

use super::{Bindings, RowOrder, ShaderPass};
use crate::{
    effect::Code,
    video::{PixelFormat, Ratio, Size, Subsampling, VideoInfo},
};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operation {
    /// The frames of the job's input with this number.
    Input(usize),
    Pointwise(Pointwise),
    Remap(Remap),
    Resample(Resample),
    /// An unsharp mask on luma, or on each of R'G'B': the image plus `amount` times the difference
    /// between it and its Gaussian blur.
    Sharpen {
        sigma: f64,
        amount: f32,
    },
    Temporal(Temporal),
    Split(Split),
    Merge(Merge),
    Shader(Box<ShaderPass>, RowOrder),
    /// The caller's own drawing with this number.
    RenderStep(usize),
    /// It changes when frames are shown, and no pixel.
    Retime(Retime),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Retime {
    /// Frames are dropped or repeated, to have this rate.
    Rate(Ratio),
    /// Each is shown twice, once for each of its fields.
    Fields,
}

impl Retime {
    /// Gives `stream` the new rate.
    pub fn apply(self, stream: &mut VideoInfo) {
        match self {
            Self::Rate(rate) => {
                (stream.rate, stream.tick) =
                    (rate, Ratio::new(rate.denominator(), rate.numerator()));
                stream.first_frame = rate.time_of(rate.nearest_frame(stream.first_frame));
            }
            Self::Fields => {
                (stream.rate, stream.tick) = (stream.rate.times(2, 1).unwrap_or(stream.rate), None)
            }
        }
    }
}

impl Operation {
    /// The size of its result, if it chooses one. Otherwise that is the size of its input.
    pub fn size(&self) -> Option<Size> {
        match self {
            Self::Remap(Remap { size, .. }) | Self::Resample(Resample { size, .. }) => Some(*size),
            Self::Shader(pass, _) => Some(pass.target.size),
            Self::Split(split) => Some(split.size),
            Self::Merge(merge) => Some(merge.luma.size),
            _ => None,
        }
    }
}

/// A function from one pixel's colour to its new colour.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pointwise {
    /// It defines `vec4 effect(vec4 color)`.
    pub code: Arc<Code>,
    pub bindings: Bindings,
    /// The colours of a look-up table, which the code reads with `ENTRY(index)`.
    pub table: Arc<[[f32; 3]]>,
    /// The function is affine in R'G'B', ignores the position and leaves alpha alone.
    pub is_affine: bool,
    /// It is affine, and does not mix Y', Cb and Cr.
    pub is_diagonal: bool,
    /// How many functions it counts as in a long run.
    pub steps: usize,
    /// If there is one, it changes no pixel outside it: for x and y, the range of those inside.
    pub region: Option<[Range<i32>; 2]>,
    /// All it does is lay its one video over the frame, whole and as it is, with its corner here.
    pub pastes_at: Option<[u32; 2]>,
    /// All it does is make a side input transparent while that has no frame.
    pub is_gate: bool,
}

impl Pointwise {
    /// How many pictures the functions of one pass may read. GL promises 16 texture units, and
    /// planes, weights and tables take up to 11.
    pub const MOST_PICTURES: usize = 5;

    pub fn new(code: Arc<Code>) -> Self {
        let (bindings, table) = (Bindings::default(), Arc::default());
        Self {
            code,
            bindings,
            table,
            is_affine: false,
            is_diagonal: false,
            steps: 1,
            region: None,
            pastes_at: None,
            is_gate: false,
        }
    }
}

/// Whole pixels change places and keep their values: any mix of crop, pad, flip and rotate.
///
/// It says where each pixel of the result comes from. A quarter turn clockwise of a 4x3 image has
/// the size 3x4, `transposes`, and the axes `2 - x` and `y`: the result's pixel (0, 1) comes from
/// the source's row 2 and column 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Remap {
    /// Whether the result's x selects the source's row, and its y the source's column.
    pub transposes: bool,
    /// For the result's x and y.
    pub axes: [AxisMap; 2],
    /// Of the result.
    pub size: Size,
}

/// Index `n` of the result comes from index `sign * n + offset` of the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct AxisMap {
    /// 1, or -1 for a mirror image.
    pub sign: i32,
    pub offset: i32,
}

impl AxisMap {
    pub const IDENTITY: Self = Self { sign: 1, offset: 0 };

    pub fn at(self, index: i32) -> i32 {
        self.sign * index + self.offset
    }
}

impl Remap {
    pub fn identity(size: Size) -> Self {
        Self { transposes: false, axes: [AxisMap::IDENTITY; 2], size }
    }

    /// The source's axis that lies along `axis` of the result. Axis 0 is x, and 1 is y.
    pub fn source_axis(&self, axis: usize) -> usize {
        axis ^ usize::from(self.transposes)
    }

    /// The pixels of the result that come from this `region` of the source.
    pub fn place(&self, region: &[Range<i32>; 2]) -> [Range<i32>; 2] {
        [0, 1].map(|axis| {
            let (Range { start, end }, map) = (&region[self.source_axis(axis)], self.axes[axis]);
            match map.sign {
                1 => start - map.offset..end - map.offset,
                _ => map.offset - end + 1..map.offset - start + 1,
            }
        })
    }

    /// The one remap that does this and then `next`.
    pub fn then(self, next: Self) -> Self {
        let axes = [0, 1].map(|axis| {
            let (first, second) = (self.axes[next.source_axis(axis)], next.axes[axis]);
            AxisMap { sign: first.sign * second.sign, offset: first.at(second.offset) }
        });
        Self { transposes: self.transposes != next.transposes, axes, size: next.size }
    }
}

/// A linear filter that works on each axis by itself: a blur, or a change of size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Resample {
    /// Of the result.
    pub size: Size,
    /// For x and y: position `p` of the result lies at `scale * p + shift` in the source.
    /// Positions count pixels from the image's edge, so the first pixel's middle is 0.5.
    pub scale: [f64; 2],
    pub shift: [f64; 2],
    pub filter: Filter,
    /// Whether the result's chroma is not to be subsampled, as in a copy that is small already.
    pub has_full_chroma: bool,
}

impl Resample {
    /// Stretches a whole image of the size `from` to the size `to`.
    pub fn between(from: Size, to: Size, filter: Filter) -> Self {
        let scale = [0, 1].map(|axis| f64::from(from.sides()[axis]) / f64::from(to.sides()[axis]));
        Self { size: to, scale, shift: [0.0; 2], filter, has_full_chroma: false }
    }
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

/// Some of an image's planes as an image of their own, whose red and green are their samples over
/// the largest that `format` has. Black in limited range is thus 16/255.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Split {
    /// Of Y, U, V and A: luma, both of chroma, or alpha.
    pub components: Range<usize>,
    /// The model and the depth of the samples. It is not RGB.
    pub format: PixelFormat,
    /// Of the image's chroma.
    pub subsampling: Subsampling,
    /// Of these planes.
    pub size: Size,
}

/// The reverse of [`Split`]: one image from planes, which may have any size. Its inputs are luma,
/// then chroma unless it is grey, and then alpha if it has any. Alpha has the size of luma.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Merge {
    /// From the result's pixels to the samples of each input.
    pub luma: Resample,
    pub chroma: Option<Resample>,
    pub format: PixelFormat,
    /// The coarsest chroma that the result may have.
    pub subsampling: Subsampling,
}

/// A function of one plane of this frame, and of the frame before.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Temporal {
    /// It defines `float effect(int x, int y)`, and may define `remembered` likewise, for what the
    /// next frame is to see in place of its input. shaders/kernel/plane.frag.glsl says what it may use.
    pub code: Arc<Code>,
    pub bindings: Bindings,
    /// How many samples it looks to either side, across and down.
    pub reach: [u32; 2],
    pub history: History,
}

/// What a temporal function sees of the frame before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum History {
    Input,
    Result,
}
