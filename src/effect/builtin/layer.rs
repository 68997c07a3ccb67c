//! What `overlay`, `text` and `background` have in common: scaling a picture or a video, and laying
//! that on the frame at an anchor.

use crate::{
    effect::{
        Bindings, BoundPicture, BoundVideo, Code, Filter, Lowering, Operation, ParameterKind,
        Pointwise, Resample, Steering, UniformValue,
    },
    error::Result,
    video::{Ratio, Sampling, Size, VideoInfo},
};

const BLEND: &str = include_str!("../../../shaders/functions/blend.glsl");
const PLAIN: &str = include_str!("../../../shaders/functions/overlay.glsl");
const STYLED: &str = include_str!("../../../shaders/functions/inset.glsl");
const MULTIPLY: &str = "vec4 effect(vec4 c) { return vec4(c.rgb * c.a, c.a); }";
const DIVIDE: &str =
    "vec4 effect(vec4 c) { return clamp(vec4(c.rgb / max(c.a, 1e-3), c.a), 0.0, 1.0); }";

/// What an effect's parameter `picture` names, scaled to be read pixel for pixel.
pub(super) struct Layer {
    /// They have it under that name.
    pub bindings: Bindings,
    pub size: Size,
    /// The number of its side input, if it is a video.
    pub input: Option<usize>,
    pub is_opaque: bool,
}

/// What inset.glsl needs for round corners, a border and a shadow.
pub(super) struct Styling {
    pub uniforms: Vec<(String, UniformValue)>,
    /// How many pixels past the layer's edge it draws.
    pub reach: i32,
}

/// `size` chooses the layer's size. It gets the one at which the picture keeps its height and its
/// shape, and whether that is a plain colour, which has the frame's size.
pub(super) fn bind(
    effect: &mut Lowering<'_>,
    size: impl FnOnce(&Lowering<'_>, Size, bool) -> Result<Size>,
) -> Result<Layer> {
    let mut bindings = Bindings::default();
    let Some((input, mut image)) = effect.side_input("picture")? else {
        let picture = effect.settings.picture("picture").expect("it is no video");
        // Its pixels are taken to be like the frame's.
        let is_color = ParameterKind::Color.parse(&effect.text("picture")).is_some();
        let size = size(
            effect,
            if is_color { effect.stream.size } else { picture.texels.size },
            is_color,
        )?;
        let is_opaque = picture.texels.bytes.chunks(4).all(|pixel| pixel[3] == u8::MAX);
        bindings.pictures.push(BoundPicture::new("picture", effect.settings.scale(picture, size)));
        return Ok(Layer { bindings, size, input: None, is_opaque });
    };
    let inset = effect.graph[image].stream;
    let size = size(effect, natural_size(&inset, &effect.stream), false)?;
    let is_opaque = !inset.format.has_alpha() && !inset.is_keyed;
    if size != inset.size {
        let scale = Operation::Resample(Resample::between(inset.size, size, Filter::Lanczos));
        let function = |source| Operation::Pointwise(Pointwise::new(Code::new("overlay", source)));
        // The colours of transparent pixels must not run into their neighbours.
        let steps =
            if is_opaque { vec![scale] } else { vec![function(MULTIPLY), scale, function(DIVIDE)] };
        image = steps.into_iter().fold(image, |image, step| effect.add_apart(step, image, &inset));
    }
    let video = effect.bind_video("picture", input, image);
    bindings.videos.push(BoundVideo { is_exact: true, sampling: Sampling::default(), ..video });
    Ok(Layer { bindings, size, input: Some(input), is_opaque })
}

/// The size at which `inset` keeps its shape, even if its pixels have another than those of `frame`.
fn natural_size(inset: &VideoInfo, frame: &VideoInfo) -> Size {
    let [from, to] = [inset, frame].map(|stream| stream.pixel_aspect.map_or(1.0, Ratio::as_f64));
    Size::new((f64::from(inset.size.width) * from / to).round().max(1.0) as u32, inset.size.height)
}

/// Adds the constant `brightens`: whether the layer is SDR on HDR. A side input has been brightened already.
pub(super) fn brighten(effect: &Lowering<'_>, bindings: &mut Bindings) {
    let brightens = effect.stream.color.transfer.is_hdr() && bindings.videos.is_empty();
    bindings.constants.push(("brightens".into(), UniformValue::Bool(brightens)));
}

/// Where the `anchor` parameter is, across and down: 0 at the start, 1 in the middle, 2 at the end.
pub(super) fn anchor(effect: &Lowering<'_>) -> [u8; 2] {
    let name = effect.text("anchor");
    [["left", "right"], ["top", "bottom"]]
        .map(|[start, end]| 1 + u8::from(name.contains(end)) - u8::from(name.contains(start)))
}

/// Adds the function that lays on a picture of `size`. `bindings` has that as `picture`, and the
/// constant `blend`. Where the effect's `x` or `y` is `auto`, it keeps `margin` from the edge.
pub(super) fn lay(
    effect: &mut Lowering<'_>,
    mut bindings: Bindings,
    size: Size,
    margin: i32,
    styling: Option<Styling>,
) {
    let reach = styling.as_ref().map_or(0, |styling| styling.reach);
    let (anchor, frame) = (anchor(effect), effect.stream.size.sides().map(|side| side as i32));
    let extent = size.sides().map(|side| side as i32);
    let origin = [0, 1].map(|axis| ((frame[axis] - extent[axis]) * i32::from(anchor[axis])) >> 1);
    let inwards = anchor.map(|side| if side == 2 { -1 } else { 1 });

    let mut given = effect.bindings(&[]).uniforms;
    given.retain(|(name, _)| ["x", "y", "opacity"].contains(&&**name));
    let region = [0, 1].map(|axis| {
        let name = ["x", "y"][axis];
        let ends = effect
            .curve(name)
            .map(|curve| curve.range(0).map(|end| end as i32))
            .unwrap_or_else(|| {
                let distance = if anchor[axis] == 1 { 0 } else { margin };
                given.retain(|(key, _)| key != name);
                given.push((name.into(), UniformValue::Int(distance)));
                [distance; 2]
            });
        let [a, b] = ends.map(|distance| origin[axis] + inwards[axis] * distance);
        (a.min(b) - reach).max(0)..(a.max(b) + extent[axis] + reach).min(frame[axis])
    });
    let area = |sides: [i32; 2]| i64::from(sides[0]) * i64::from(sides[1]);
    let covered = area(region.clone().map(|range| range.len() as i32));
    // Steering may move it, and that is not to change the draws.
    let is_worthwhile = effect.steering() == Steering::Live || covered < area(frame) * 3 / 4;

    let is_fixed = |name| effect.number(name).is_ok();
    let is_plain = styling.is_none()
        && bindings.videos.len() == 1
        && bindings.constants == [("blend".into(), UniformValue::Int(0))]
        && effect.number("opacity").is_ok_and(|opacity| opacity == 1.0);
    let pastes_at = (is_plain && is_fixed("x") && is_fixed("y") && covered == area(extent))
        .then(|| region.clone().map(|range| range.start as u32));

    let points = [("origin", origin), ("inwards", inwards), ("extent", extent)];
    let point = |(name, sides): (&str, [i32; 2])| {
        (name.into(), UniformValue::Floats(sides.map(|side| side as f32).into()))
    };
    bindings.uniforms = given.into_iter().chain(points.map(point)).collect();
    let code =
        Code::new("overlay", &[BLEND, if styling.is_some() { STYLED } else { PLAIN }].concat());
    bindings.uniforms.extend(styling.into_iter().flat_map(|styling| styling.uniforms));
    brighten(effect, &mut bindings);
    effect.add_stream(&mut bindings, &code);
    let region = is_worthwhile.then_some(region);
    effect.push(Operation::Pointwise(Pointwise {
        bindings,
        region,
        pastes_at,
        ..Pointwise::new(code)
    }));
}
