//! Filters and moves whose numbers have keyframes.
//!
//! As a rule the planner builds these into its kernels, with their weights as constants. Numbers
//! that change with every frame cannot be, so here they are uniforms of plain shader passes.

use crate::{
    effect::{
        Code, Components, Lowering, PassTarget, Precision, RowOrder, ShaderPass, ShaderStage,
        UniformValue, graph::PassSource,
    },
    error::Result,
    video::{Interpolation, Model, Size},
};

const BLUR: &str = include_str!("../../../shaders/functions/animated-blur.glsl");
const PIXELATE: &str = include_str!("../../../shaders/functions/animated-pixelate.glsl");
const SLIDE: &str = include_str!("../../../shaders/functions/animated-slide.glsl");

/// Passes of `source`, each with the colour that its GLSL gives. Each has the result of the one
/// before as `source`, and the effect's input as `video`.
fn passes(effect: &Lowering<'_>, source: &str, colors: &[&str]) -> Vec<ShaderPass> {
    let (code, stream) = (Code::new("keyframes", source), effect.stream);
    let mut bindings = effect.bindings(&[]);
    effect.add_stream(&mut bindings, &code);
    let mut target = PassTarget { precision: Precision::Float16, ..PassTarget::rgba(stream.size) };
    if stream.format.depth() > 8 {
        target.precision = Precision::Float32;
    }
    let name = |index: usize| format!("step {}", index + 1);
    let pass = |(index, color): (usize, &&str)| {
        let stage = ShaderStage::painting("", Some(code.clone()), color);
        let earlier = index
            .checked_sub(1)
            .map_or(PassSource::Video, |earlier| PassSource::Pass(name(earlier)));
        let mut pass =
            ShaderPass { name: name(index), ..ShaderPass::new(stage, bindings.clone(), target) }
                .reading("source", earlier)
                .reading("video", PassSource::Video);
        pass.inputs.iter_mut().for_each(|input| input.precision = target.precision);
        pass
    };
    let mut passes: Vec<_> = colors.iter().enumerate().map(pass).collect();
    if !stream.format.has_alpha() && !stream.is_keyed {
        passes[colors.len() - 1].target.components = Components::Rgb;
    }
    passes
}

/// Gives `name` a `value` in all `passes`, if the effect has none for it.
fn supply(passes: &mut [ShaderPass], name: &str, value: UniformValue) {
    for bindings in passes.iter_mut().map(|pass| &mut pass.bindings) {
        if bindings.names().all(|known| known != name) {
            bindings.uniforms.push((name.into(), value.clone()));
        }
    }
}

/// A blur across, and then a pass that gives this `color`.
pub(super) fn blur(effect: &mut Lowering<'_>, color: &str) -> Result<()> {
    let mut passes = passes(effect, BLUR, &["$blurred($source, vec2(1.0, 0.0))", color]);
    supply(&mut passes, "amount", 0.0.into());
    supply(&mut passes, "isRgb", UniformValue::Bool(effect.stream.format.model() == Model::Rgb));
    passes[0].inputs[0].sampling.interpolation = Interpolation::Mipmap;
    effect.push_passes(passes, RowOrder::TopDown)
}

pub(super) fn pixelate(effect: &mut Lowering<'_>) -> Result<()> {
    let colors = ["$mean(ivec2(1, 0))", "$mean(ivec2(0, 1))", "$enlarged()"];
    effect.push_passes(passes(effect, PIXELATE, &colors), RowOrder::TopDown)
}

/// One pass to `size`. Where `x` or `y` is `auto`, it is that of `corner`.
pub(super) fn slide(
    effect: &mut Lowering<'_>,
    size: Size,
    corner: [i32; 2],
    color: &str,
) -> Result<()> {
    let mut passes = passes(effect, SLIDE, &[color]);
    passes[0].target.size = size;
    passes[0].bindings.uniforms.retain(|(_, value)| *value != UniformValue::Int(-1));
    supply(&mut passes, "x", UniformValue::Int(corner[0]));
    supply(&mut passes, "y", UniformValue::Int(corner[1]));
    supply(&mut passes, "color", UniformValue::Floats(vec![0.0; 4]));
    // Each odd step down would swap the fields.
    if effect.settings.keyframes("y").is_some() || corner[1] % 2 != 0 {
        effect.stream.make_progressive();
    }
    effect.push_passes(passes, RowOrder::TopDown)
}
