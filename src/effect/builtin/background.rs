//! `background`: finds the person, and blurs or replaces all else.
//!
//! ```text
//! frame ─┬─▶ small copy ─▶ mask ─▶ fit ─▶ smooth ─────────────┐
//!        │                   └───────┐                        ▼
//!        ├─▶ copy ─────────────▶ weigh ─▶ across ─▶ down ─▶ mix ─▶ result
//!        └────────────────────────────────────────────────────┘
//! ```
//!
//! The pass `mask` is where the renderer runs the network. Only the last step has the frame's size.

use super::{layer, native::Native};
use crate::{
    effect::inputs::MASK,
    effect::{
        Bindings, BoundVideo, Code, Components, Content, Excerpt, Filter, ImageId, Lowering,
        Operation, PassTarget, Pointwise, Precision, Resample, RowOrder, ShaderPass, ShaderStage,
        SideName, Steering, UniformValue, Value, graph::PassSource,
    },
    error::Result,
    matting::{Matting, Network, NetworkSpec, Normalization},
    video::{Sampling, Size},
};

const PASSES: &str = include_str!("../../../shaders/functions/matting.glsl");
const PERSON: &str = include_str!("../../../shaders/functions/person.glsl");
const OVER_BLUR: &str = include_str!("../../../shaders/functions/background-blur.glsl");
const OVER_PICTURE: &str = include_str!("../../../shaders/functions/background-picture.glsl");
const MASK_ALONE: &str = "vec4 effect(vec4 color) { return vec4(vec3(person(color)), 1.0); }";

/// The frame's shorter side over the blur's sigma, unless that is given.
const USUAL_BLURS: f32 = 40.0;
/// The blur's sigma in texels of its copy.
const SIGMA_IN_COPY: f32 = 2.0;

pub(super) const EFFECT: Native = Native {
    name: "background",
    header: "//! Blurs or replaces all but the people in the frame. It needs a model, which `trilane model` fetches. Later effects can read its mask as @mask.
             //! @picture picture    video          What shows behind them: the frame itself, blurred, or a picture, a video or a colour, which may be transparent.
             //! @param   blur       auto 0..256    The sigma of that blur, in pixels; by default a 40th of the frame's shorter side.
             //! @param   threshold  0.5 0..1       How sure the network must be of a person. More takes more away.
             //! @param   softness   0.6 0..1       Of the edge.
             //! @param   steadiness 0.9 0..1       How much earlier masks count where nothing moves.
             //! @file    model      auto           ONNX or TFLite, with one image in and one mask out.
             //! @choice  normalize  auto auto|unsigned|signed|imagenet  What that model takes: 0 to 1, -1 to 1, or ImageNet's standard scores.
             //! @int     resolution 512 64..2048   For a model that takes any size: the longer side of what it gets.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let matting = matting(effect)?;
    let small = shrink(effect, effect.image, matting.network.size, Filter::Bilinear);
    let mut pass = Pass::new(effect, matting.network.size);
    pass.bindings.mask = Some(matting);
    let masked = pass.add(effect, "mask", "$masked()", &[("small", small)]);
    pass.bindings.mask = None;
    let fit = pass.add(effect, "fit", "$fitted()", &[("source", masked)]);
    let fit = pass.add(effect, "smooth", "$smoothed()", &[("source", fit)]);
    offer_mask(effect, fit);

    if !matches!(effect.settings.content("picture"), Content::Nothing) {
        return replace(effect, fit);
    }
    let most = effect.curve("blur").map_or(usual_blur(effect), |blur| blur.range(0)[1]);
    if most > 0.0 {
        blur(effect, most, [small, masked, fit]);
    }
    Ok(())
}

fn matting(effect: &Lowering<'_>) -> Result<Matting> {
    let network = Network::load(&NetworkSpec {
        model: effect.settings.file("model").cloned(),
        normalization: match &*effect.text("normalize") {
            "unsigned" => Some(Normalization::Unsigned),
            "signed" => Some(Normalization::Signed),
            "imagenet" => Some(Normalization::ImageNet),
            _ => None,
        },
        frame: effect.stream.display_size(),
        longer_side: effect.number("resolution")? as u32,
    })?;
    Ok(Matting { network, decay: effect.number("steadiness")? as f32 })
}

fn usual_blur(effect: &Lowering<'_>) -> f32 {
    effect.stream.size.width.min(effect.stream.size.height) as f32 / USUAL_BLURS
}

/// The numbers that the GLSL goes by.
fn uniforms(effect: &Lowering<'_>) -> Vec<(String, UniformValue)> {
    let mut uniforms = effect.bindings(&[]).uniforms;
    uniforms.retain(|(name, _)| ["blur", "threshold", "softness"].contains(&&**name));
    let blur = uniforms.iter_mut().filter(|(name, _)| name == "blur");
    for (_, blur) in blur.filter(|_| *effect.value("blur") == Value::Auto) {
        *blur = usual_blur(effect).into();
    }
    uniforms
}

fn shrink(effect: &mut Lowering<'_>, image: ImageId, size: Size, filter: Filter) -> ImageId {
    let step = Resample::between(effect.graph[image].stream.size, size, filter);
    effect.add(Operation::Resample(Resample { has_full_chroma: true, ..step }), &[image])
}

/// What small passes of one size have in common.
struct Pass {
    bindings: Bindings,
    target: PassTarget,
}

impl Pass {
    fn new(effect: &Lowering<'_>, size: Size) -> Self {
        let (components, precision) = (Components::Data(4), Precision::Float32);
        let bindings = Bindings { uniforms: uniforms(effect), ..Bindings::default() };
        Self { bindings, target: PassTarget { components, precision, ..PassTarget::rgba(size) } }
    }

    /// Adds one whose texels have this `value`, and that reads `inputs` by their names.
    fn add(
        &self,
        effect: &mut Lowering<'_>,
        name: &str,
        value: &str,
        inputs: &[(&str, ImageId)],
    ) -> ImageId {
        // A function that it does not call would name inputs that it does not have.
        let source = Excerpt::of(PASSES, |word| value.contains(&format!("${word}(")));
        let (code, mut bindings) = (Code::new("background", source.text()), self.bindings.clone());
        effect.add_stream(&mut bindings, &code);
        let stage = ShaderStage::painting("", Some(code), value);
        let pass =
            ShaderPass { name: name.into(), ..ShaderPass::new(stage, bindings, self.target) };
        let pass = inputs
            .iter()
            .fold(pass, |pass, (name, image)| pass.reading(name, PassSource::Node(image.0)));
        let images: Vec<_> = inputs.iter().map(|(_, image)| *image).collect();
        effect.add(Operation::Shader(pass.into(), RowOrder::TopDown), &images)
    }
}

/// The function of the whole frame that `source` defines, with `person` at hand. It reads `images` by their names.
fn function(
    effect: &Lowering<'_>,
    source: &str,
    mut bindings: Bindings,
    images: &[(&str, ImageId)],
) -> Operation {
    let code = Code::new("background", &[PERSON, source].concat());
    bindings.uniforms.extend(uniforms(effect));
    bindings.videos.extend(images.iter().map(|&(name, ImageId(node))| BoundVideo {
        name: name.into(),
        node,
        sampling: Sampling::default(),
        is_exact: false,
    }));
    effect.add_stream(&mut bindings, &code);
    Operation::Pointwise(Pointwise { bindings, ..Pointwise::new(code) })
}

/// Makes the mask a side input. It is drawn only if an effect reads it.
fn offer_mask(effect: &mut Lowering<'_>, fit: ImageId) {
    let mask = function(effect, MASK_ALONE, Bindings::default(), &[("fit", fit)]);
    let (mask, name) = (effect.add(mask, &[effect.image, fit]), SideName::Named(MASK.into()));
    // No real side input has the number 0.
    effect.graph.sides.retain(|(_, number, _)| *number != 0);
    effect.graph.sides.push((name, 0, mask));
}

/// `most` is the largest sigma that it will have.
fn blur(effect: &mut Lowering<'_>, most: f32, [small, masked, fit]: [ImageId; 3]) {
    let coarseness = (most / SIGMA_IN_COPY).max(1.0);
    let [width, height] =
        effect.stream.size.sides().map(|side| (side as f32 / coarseness).ceil() as u32);
    let (size, seen) = (Size::new(width, height), effect.graph[small].stream.size);
    let from = if width <= seen.width && height <= seen.height { small } else { effect.image };
    let copy = shrink(effect, from, size, Filter::Area);

    let pass = Pass::new(effect, size);
    let weighted = pass.add(effect, "weigh", "$weighted()", &[("source", masked), ("copy", copy)]);
    let across = pass.add(effect, "across", "$blurred(ivec2(1, 0))", &[("source", weighted)]);
    let behind =
        pass.add(effect, "down", "$unweighted($blurred(ivec2(0, 1)))", &[("source", across)]);
    let uniforms = vec![("coarseness".into(), coarseness.into())];
    let bindings = Bindings { uniforms, ..Bindings::default() };
    effect.push(function(effect, OVER_BLUR, bindings, &[("fit", fit), ("behind", behind)]));
}

fn replace(effect: &mut Lowering<'_>, fit: ImageId) -> Result<()> {
    if effect.settings.is_given("blur") && effect.steering() == Steering::Fixed {
        effect.warn("has a picture, so `blur` does nothing");
    }
    let frame = effect.stream.size;
    let layer = layer::bind(effect, |_, natural, is_color| match is_color {
        true => Ok(Size::new(1, 1)),
        false => covering(natural, frame).checked(),
    })?;
    let mut bindings = layer.bindings;
    // By whole chroma blocks.
    let skipped = [0, 1]
        .map(|axis| (layer.size.sides()[axis].saturating_sub(frame.sides()[axis]) / 4 * 2) as f32);
    bindings.uniforms.push(("skipped".into(), UniformValue::Floats(skipped.into())));
    bindings.constants.push(("isOpaque".into(), UniformValue::Bool(layer.is_opaque)));
    layer::brighten(effect, &mut bindings);
    effect.push(function(effect, OVER_PICTURE, bindings, &[("fit", fit)]));
    effect.stream.is_keyed |= !layer.is_opaque;
    Ok(())
}

/// The smallest size with the shape of `picture` that covers `frame`.
fn covering(picture: Size, frame: Size) -> Size {
    let [picture, frame] = [picture, frame].map(|size| size.sides().map(f64::from));
    let scale = (frame[0] / picture[0]).max(frame[1] / picture[1]);
    let [width, height] = picture.map(|side| (side * scale).round() as u32);
    Size::new(width, height)
}
