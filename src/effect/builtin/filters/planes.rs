//! Filtering each plane as it is stored, with no conversion to colours and back.

use std::sync::Arc;

use crate::{
    effect::{
        Bindings, Code, Components, EFFECT_LIBRARY, Filter, ImageId, Lowering, Merge, Operation,
        PassInput, PassTarget, Precision, Resample, RowOrder, ShaderPass, ShaderStage, Split,
        UniformValue, graph::PassSource,
    },
    video::{Model, PixelFormat, VideoInfo},
};

/// Runs `code` on luma and on chroma, or on R'G'B', once for each `ROUND` from 0 to `rounds`.
/// Alpha stays. The code defines `Samples filtered()`, and may use these:
///
/// - `Samples` has the components of the plane, each over its peak, and `CHANNELS` is their number.
/// - `SAMPLES(offset)` reads them so far from the fragment's own. Edges repeat.
/// - `IS_CHROMA`, and `SHRINK`: how many pixels a sample stands for, across and down.
pub(crate) fn filter(effect: &mut Lowering<'_>, code: &Arc<Code>, rounds: i32) {
    let (VideoInfo { size, format, color, is_keyed, .. }, video) = (effect.stream, effect.image);
    let plane = Plane { code, rounds, bindings: effect.bindings(&[]) };
    if format.model() == Model::Rgb {
        effect.image = plane.filter(effect, video, 3, [1, 1]);
        return;
    }
    let (is_grey, subsampling) = (effect.graph.is_grey(video), effect.graph.subsampling(video));
    let format =
        if format.model() == Model::Gray && !is_grey { PixelFormat::Yuv444p16 } else { format };
    let split = |effect: &mut Lowering<'_>, components, size| {
        effect.add(Operation::Split(Split { components, format, subsampling, size }), &[video])
    };
    let luma = split(effect, 0..1, size);
    let mut planes = vec![plane.filter(effect, luma, 1, [1, 1])];
    if !is_grey {
        let chroma = split(effect, 1..3, size.over(subsampling));
        planes.push(plane.filter(effect, chroma, 2, subsampling));
    }
    if format.has_alpha() || is_keyed {
        planes.push(split(effect, 3..4, size));
    }
    let luma = Resample::between(size, size, Filter::Bilinear);
    let sited =
        |axis: usize| (0.5 - color.siting.offset()[axis]) / 2.0 * f64::from(subsampling[axis] - 1);
    let chroma = Resample {
        scale: subsampling.map(|factor| 1.0 / f64::from(factor)),
        shift: [0, 1].map(sited),
        ..luma
    };
    let merge = Merge { luma, chroma: (!is_grey).then_some(chroma), format, subsampling };
    effect.image = effect.add(Operation::Merge(merge), &planes);
}

struct Plane<'a> {
    code: &'a Arc<Code>,
    rounds: i32,
    bindings: Bindings,
}

impl Plane<'_> {
    fn filter(
        &self,
        effect: &mut Lowering<'_>,
        mut image: ImageId,
        channels: u32,
        shrink: [u32; 2],
    ) -> ImageId {
        let size = effect.graph[image].stream.size;
        let (kind, swizzle, rest) = match channels {
            1 => ("float", "r", "vec3(0.0)"),
            2 => ("vec2", "rg", "vec2(0.0)"),
            _ => ("vec3", "rgb", "texelFetch($plane, ivec2(gl_FragCoord.xy), 0).a"),
        };
        let library = format!(
            "{EFFECT_LIBRARY}#define Samples {kind}\n#define SAMPLES(offset) \
             texelFetch($plane, clamp(ivec2(gl_FragCoord.xy) + (offset), ivec2(0), ivec2(tlSize) - 1), 0).{swizzle}\n"
        );
        let stage = ShaderStage::painting(
            &library,
            Some(self.code.clone()),
            &format!("vec4($filtered(), {rest})"),
        );
        let components = if channels == 3 { Components::Rgba } else { Components::Data(channels) };
        let target =
            PassTarget { components, precision: Precision::Float32, ..PassTarget::rgba(size) };
        for round in 0..self.rounds {
            let mut pass = ShaderPass::new(stage.clone(), self.bindings.clone(), target);
            let constants = [
                ("ROUND", UniformValue::Int(round)),
                ("CHANNELS", UniformValue::from(channels as f32)),
                ("IS_CHROMA", UniformValue::Bool(channels == 2)),
                ("SHRINK", UniformValue::Floats(shrink.map(|factor| factor as f32).into())),
            ];
            pass.bindings.constants.extend(constants.map(|(name, value)| (name.into(), value)));
            let input = PassInput::new("plane", PassSource::Node(image.0));
            pass.inputs.push(PassInput {
                channels: target.channels(),
                precision: target.precision,
                ..input
            });
            image = effect.add(Operation::Shader(pass.into(), RowOrder::TopDown), &[image]);
        }
        image
    }
}
