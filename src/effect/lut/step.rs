//! The steps of a colour transform, and the one function that a row of them becomes.

use std::sync::Arc;

use crate::{
    effect::{Code, Excerpt, Lowering, Operation, Pointwise, Steering, UniformValue},
    video::Affine,
};

const LIBRARY: &str = include_str!("../../../shaders/functions/lut.glsl");
/// Keeps every sum that the shaders form from a file's numbers finite.
pub(super) const MAX_MAGNITUDE: f32 = 1e30;
/// The most entries along an axis.
pub(super) const MAX_CURVE: usize = 1 << 20;
pub(super) const MAX_LATTICE: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::effect) enum Shape {
    /// A curve for each channel, interpolated linearly.
    Curves,
    /// Likewise, with an entry for each 16-bit float, in the order of their bits.
    HalfCurves,
    /// A lattice in which red changes fastest, interpolated tetrahedrally.
    Lattice,
    TrilinearLattice,
}

/// A look-up table, whatever file it came from.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::effect) struct Lut {
    pub shape: Shape,
    /// Entries along one axis; at least two.
    pub size: usize,
    /// The inputs that map to the first and to the last entry. Inputs beyond them are clamped.
    pub domain: [[f32; 3]; 2],
    pub entries: Vec<[f32; 3]>,
}

impl Lut {
    /// Over 0 to 1.
    pub fn new(shape: Shape, size: usize, entries: Vec<[f32; 3]>) -> Self {
        Self { shape, size, domain: [[0.0; 3], [1.0; 3]], entries }
    }

    /// A lattice whose `entries` have blue changing fastest.
    pub(super) fn from_blue_first(shape: Shape, size: usize, entries: &[[f32; 3]]) -> Self {
        let entry = |index: usize| {
            entries[(index % size * size + index / size % size) * size + index / size / size]
        };
        Self::new(shape, size, (0..entries.len()).map(entry).collect())
    }
}

pub(in crate::effect) struct Step {
    /// What it is, for a list: "a matrix".
    what: String,
    /// GLSL for the new colour, from `rgb`. `FIRST` stands for the index of its first entry.
    glsl: String,
    entries: Vec<[f32; 3]>,
    is_affine: bool,
}

/// The `vec3` of a number for each channel.
pub(super) fn vec3(values: [f64; 3]) -> String {
    let finite =
        |value: f64| if value.is_nan() { 0.0 } else { (value as f32).clamp(-f32::MAX, f32::MAX) };
    let [r, g, b] = values.map(finite);
    format!("vec3({r:?}, {g:?}, {b:?})")
}

impl Step {
    pub(super) fn new(what: &str, glsl: String) -> Self {
        Self { what: what.into(), glsl, entries: Vec::new(), is_affine: false }
    }

    pub(super) fn matrix(rows: Affine) -> Self {
        let [r, g, b, offset] = [0, 1, 2, 3].map(|column| vec3(rows.map(|row| row[column])));
        Self {
            is_affine: true,
            ..Self::new("a matrix", format!("mat3({r}, {g}, {b}) * rgb + {offset}"))
        }
    }

    pub(super) fn scale(gain: [f64; 3], offset: [f64; 3]) -> Self {
        Self {
            is_affine: true,
            ..Self::new("a gain", format!("rgb * {} + {}", vec3(gain), vec3(offset)))
        }
    }

    pub(super) fn clamp(least: f64, most: f64) -> Self {
        Self::new("a clamp", format!("clamp(rgb, {}, {})", vec3([least; 3]), vec3([most; 3])))
    }
}

impl From<Lut> for Step {
    fn from(Lut { shape, size, domain: [min, max], entries }: Lut) -> Self {
        let scale = vec3(
            [0, 1, 2].map(|channel| 1.0 / (f64::from(max[channel]) - f64::from(min[channel]))),
        );
        let arguments = format!("FIRST, {size}.0, (rgb - {}) * {scale}", vec3(min.map(f64::from)));
        let (curves, lattice) =
            (format!("curves of {size} points"), format!("a lattice of {size} points a side"));
        let (what, glsl) = match shape {
            Shape::Curves => (curves, format!("curves({arguments})")),
            Shape::HalfCurves => (curves, "halfCurves(FIRST, rgb)".into()),
            Shape::Lattice => (lattice, format!("tetrahedral({arguments})")),
            Shape::TrilinearLattice => (lattice, format!("trilinear({arguments})")),
        };
        Self { entries, ..Self::new(&what, glsl) }
    }
}

/// Steps in a row. Nothing is clamped between them, nor after the last.
pub(in crate::effect) struct Transform {
    /// Its steps, in words.
    pub summary: String,
    pub(super) whole: Pointwise,
    /// The code that makes only as much of the change as `strength` says.
    partial: Arc<Code>,
}

impl Transform {
    pub fn new(steps: Vec<Step>) -> Self {
        let summary = steps.iter().map(|step| &*step.what).collect::<Vec<_>>().join(", then ");
        let is_affine = steps.iter().all(|step| step.is_affine);
        let heavy_steps =
            steps.iter().filter(|step| !step.is_affine && !step.glsl.starts_with("clamp")).count();
        let (mut body, mut table) = (String::new(), Vec::new());
        for Step { glsl, entries, .. } in steps {
            body += &format!("    rgb = {};\n", glsl.replace("FIRST", &table.len().to_string()));
            table = if table.is_empty() { entries } else { [table, entries].concat() };
        }
        let library = Excerpt::of(LIBRARY, |name| body.contains(&format!(" {name}(")));
        let code = |result: &str| {
            let function = format!(
                "vec4 effect(vec4 color) {{\n    vec3 rgb = color.rgb;\n{body}    return vec4({result}, color.a);\n}}\n"
            );
            Code::new("LUT", &[library.text(), &function].concat())
        };
        let whole = Pointwise {
            table: table.into(),
            is_affine,
            steps: heavy_steps.max(1),
            ..Pointwise::new(code("rgb"))
        };
        Self { summary, whole, partial: code("mix(color.rgb, rgb, strength)") }
    }

    /// Adds its function, for an effect that has the parameter `strength`.
    pub fn apply(&self, effect: &mut Lowering<'_>) {
        let (mut function, mut uniforms) = (self.whole.clone(), effect.bindings(&[]).uniforms);
        uniforms.retain(|(name, _)| name == "strength");
        if effect.steering() == Steering::Live || uniforms[0].1 != UniformValue::from(1.0) {
            (function.code, function.bindings.uniforms) = (self.partial.clone(), uniforms);
        }
        effect.push(Operation::Pointwise(function));
    }
}
