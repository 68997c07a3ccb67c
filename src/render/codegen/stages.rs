//! Makes one source either a draw or a dispatch.
//!
//! A kernel or a user's pass defines `tlShade()`, which looks at `gl_FragCoord` and sets `tlTargets`,
//! or `tlTarget` if it makes a colour. In a fragment shader those are what they seem to be. In a
//! compute shader the position is a macro, and the targets are variables that are stored afterwards:
//!
//! ```glsl
//! out vec4 tlTarget;                   vec4 tlTarget;
//!                                      #define gl_FragCoord vec4(vec2(tlPosition) + 0.5, 0.5, 1.0)
//! void tlShade() { ... }               void tlShade() { ... }
//! void main() { tlShade(); }           void main() { if (tlIsInside()) { tlShade(); tlStore(); } }
//! ```

use std::ops::Range;

use minijinja::context;

use super::{Draw, Glsl, head::Stage, interface::Interface, template::fill};
use crate::{
    effect::{UniformValue, without_bias},
    gl::{Channel, TextureSpan},
    render::ir::TextureRef,
    video::Size,
};

/// The invocations of a work group, across and down. A user's pass reads around its pixel. A kernel
/// reads and stores along rows, and a row of its group is then one stretch of memory for a warp.
const PASS_GROUP: [u32; 2] = [16, 8];
const KERNEL_GROUP: [u32; 2] = [32, 4];

const UNBIASED: &str = include_str!("../../../shaders/library/unbiased.glsl");

/// What `tlShade` sets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Makes {
    /// `tlTargets`: a texel of integers for each target.
    Texels,
    /// `tlTarget`.
    Color,
    /// Likewise, for a texture of floats that is to get even a NaN as it is.
    Floats,
    /// An output that a user's fragment shader declares for itself.
    OwnOutput,
}

/// What runs before `tlShade`.
#[derive(Clone, Copy)]
pub(super) enum Prologue<'a> {
    None,
    /// A user's vertex shader.
    Vertex(&'a Glsl),
    /// GLSL that defines `tlFold()`, whose results hold for the whole target. It goes into the vertex
    /// shader, or at the start of the compute shader. There its results may be in shared memory.
    Fold {
        glsl: &'a Glsl,
        is_shared: bool,
    },
}

/// One source, and what it is to fill.
pub(super) struct Shading<'a> {
    pub prologue: Prologue<'a>,
    pub source: &'a Glsl,
    pub makes: Makes,
    /// Each with its layer.
    pub targets: Vec<(TextureRef, u32)>,
    /// How many texels they have.
    pub size: Size,
    /// If it makes only some of them: their columns and their rows.
    pub region: Option<[Range<u32>; 2]>,
}

/// A vertex shader whose triangle covers the targets.
pub(super) fn triangle(folds: bool) -> String {
    fill("triangle.vert.glsl", context! { folds })
}

impl<'a> Shading<'a> {
    /// A kernel that fills all of its `targets` with integers.
    pub fn new(source: &'a Glsl, targets: Vec<(TextureRef, u32)>, size: Size) -> Self {
        Self { prologue: Prologue::None, source, makes: Makes::Texels, targets, size, region: None }
    }

    pub fn finish(self, interface: Interface<'_>) -> Draw {
        if interface.driver.dispatches { self.dispatch(interface) } else { self.draw(interface) }
    }

    fn draw(self, interface: Interface<'_>) -> Draw {
        let (vertex, corners) = match self.prologue {
            Prologue::None => (Glsl::of(triangle(false)), 3),
            Prologue::Vertex(glsl) => (glsl.clone(), 4),
            Prologue::Fold { glsl, .. } => (glsl.clone().append(triangle(true)).clone(), 3),
        };
        let variables = context! {
            is_compute => false,
            is_float => self.makes != Makes::Texels,
            count => self.targets.len(),
            folds => false,
            shares_fold => false,
        };
        let mut fragment = Glsl::default();
        if self.makes != Makes::OwnOutput {
            fragment.append(fill("targets.glsl", variables.clone()));
        }
        fragment.extend(self.source).append(fill("main.glsl", variables));
        let stages = [(Stage::Vertex, &vertex), (Stage::Fragment, &fragment)];
        Draw { region: self.region, corners, ..interface.finish(&stages, self.targets, self.size) }
    }

    fn dispatch(self, mut interface: Interface<'_>) -> Draw {
        let Self { prologue, source, makes, targets, size, region } = self;
        let (first, count) = match &region {
            Some(sides) => {
                (sides.clone().map(|side| side.start), sides.clone().map(|side| side.len() as u32))
            }
            None => ([0, 0], size.sides()),
        };
        if region.is_some() {
            let numbers = [first, count].concat().iter().map(|&number| number as f32).collect();
            interface.uniform("tlRegion", &UniformValue::Floats(numbers));
        }
        let spans = spans_in_place(&targets, &interface);
        for (n, span) in spans.iter().enumerate() {
            let texels = |bytes| UniformValue::Int((bytes / span.texel.bytes() as usize) as i32);
            interface.uniform(&format!("tlFirst{n}"), &texels(span.offset));
            interface.uniform(&format!("tlStride{n}"), &texels(span.stride));
        }
        let group = if makes == Makes::Texels { KERNEL_GROUP } else { PASS_GROUP };
        let variables = context! {
            is_compute => true,
            is_float => makes != Makes::Texels,
            keeps_nan => makes != Makes::Color,
            count => targets.len(),
            group,
            size => size.sides(),
            has_region => region.is_some(),
            stored => spans.iter().map(|span| span.texel.channels).collect::<Vec<_>>(),
            folds => matches!(prologue, Prologue::Fold { .. }),
            shares_fold => matches!(prologue, Prologue::Fold { is_shared: true, .. }),
        };
        let mut body = Glsl::default();
        if let Prologue::Fold { glsl, .. } = prologue {
            body.extend(glsl);
        }
        body.extend(source);
        let mut shader = Glsl::of(fill("targets.glsl", variables.clone()));
        if body.files().next().is_some() {
            body = body.changed(without_bias);
        }
        if body.text().contains("tlUnbiased") {
            shader.append(UNBIASED);
        }
        shader.extend(&body).append(fill("main.glsl", variables));
        Draw {
            work_groups: Some([0, 1].map(|axis| count[axis].div_ceil(group[axis]))),
            stores_in_place: !spans.is_empty(),
            region,
            ..interface.finish(&[(Stage::Compute, &shader)], targets, size)
        }
    }
}

/// Where each of `targets` lies in the playout lane's buffer, if all can be stored there. A storage
/// buffer is written in words, so their texels must be made of those.
fn spans_in_place(targets: &[(TextureRef, u32)], interface: &Interface<'_>) -> Vec<TextureSpan> {
    let span = |(target, _): &(TextureRef, u32)| match *target {
        TextureRef::Output(index) if interface.driver.stores_in_place => {
            Some(interface.outputs[index]).filter(|span| span.texel.channel == Channel::Integer(4))
        }
        _ => None,
    };
    targets.iter().map(span).collect::<Option<_>>().unwrap_or_default()
}
