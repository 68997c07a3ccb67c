//! `overlay`: a picture or a side input on top of the frame.

use super::{
    geometry::framing,
    layer::{self, Layer, Styling},
    native::Native,
};
use crate::{
    effect::{Lowering, UniformValue, Value, Varying},
    error::{Result, bail, error, excerpt},
    video::{Ratio, Size, VideoInfo},
};

/// How far a shadow reaches past its inset, as a multiple of `shadow`.
const SHADOW_REACH: f32 = 1.5;
const STYLE_UNIFORMS: [&str; 4] = ["radius", "border", "border_color", "shadow"];

pub(super) const EFFECT: Native = Native {
    name: "overlay",
    header: r#"//! Lays a picture or a video over the frame, by its alpha.
             //! @picture picture required         A video holds its last frame, unless end=loop or end=vanish is given.
             //! @int     x       0 -16384..16384  How far it is from the anchor, inwards or to the right.
             //! @int     y       0 -16384..16384  Likewise, inwards or down.
             //! @param   opacity 1 0..1           Scales its alpha.
             //! @choice  anchor  top-left top-left|top-right|bottom-left|bottom-right|center|top|bottom|left|right  The point that it shares with the frame.
             //! @size    size    auto             It is scaled to this first, as by `scale`. So 25% is of its own size.
             //! @choice  blend   normal normal|add|subtract|multiply|screen|overlay|darken|lighten|difference|exclusion|hard-light|soft-light|color-dodge|color-burn  How its colours mix with those under it.
             //! @text    width   ""               In place of `size`: its width in pixels, or as a share of the frame's, such as 25%.
             //! @choice  shape   rectangle rectangle|circle  A circle is cut from its middle.
             //! @param   radius  0 0..8192        Of its corners, in pixels.
             //! @param   border  0 0..1024        The width of a border, inside its edge.
             //! @color   border_color white       Of that border.
             //! @param   shadow  0 0..256         The width of a soft shadow around it."#,
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let is_circle = effect.text("shape") == "circle";
    let mut layer = layer::bind(effect, |effect, natural, _| size(effect, natural, is_circle))?;
    let blend = effect.settings.iter().find(|(parameter, _)| parameter.name == "blend");
    let blend = blend.and_then(|(parameter, value)| parameter.number_of(value)).unwrap_or_default();
    layer.bindings.constants.push(("blend".into(), UniformValue::Int(blend)));
    let styling = styling(effect, &layer, is_circle);
    let size = if is_circle { circle_in(effect, layer.size) } else { layer.size };
    layer::lay(effect, layer.bindings, size, 0, styling);
    Ok(())
}

fn pixel_aspect(effect: &Lowering<'_>) -> f64 {
    effect.stream.pixel_aspect.map_or(1.0, Ratio::as_f64)
}

/// The sides of the largest circle that `size` holds, in the frame's pixels.
fn circle_in(effect: &Lowering<'_>, size: Size) -> Size {
    let aspect = pixel_aspect(effect);
    let height = (f64::from(size.width) * aspect).min(size.height.into());
    Size::new((height / aspect).round().max(1.0) as u32, height.round().max(1.0) as u32)
}

/// The size to which an inset of the `natural` one is scaled.
fn size(effect: &Lowering<'_>, natural: Size, is_circle: bool) -> Result<Size> {
    match (effect.value("size"), width(effect)?) {
        (Value::Auto, None) => natural.checked(),
        (Value::Auto, Some(width)) => {
            let shown = if is_circle { circle_in(effect, natural) } else { natural };
            let scale = width / f64::from(shown.width);
            let [width, height] =
                natural.sides().map(|side| (f64::from(side) * scale).round().max(1.0));
            Size::new(width as u32, height as u32).checked()
        }
        (_, None) => framing::size(effect, &VideoInfo { size: natural, ..effect.stream }, |_| true),
        _ => bail!(Usage, "it takes `size` or `width`, and not both"),
    }
}

/// In pixels, if it is given.
fn width(effect: &Lowering<'_>) -> Result<Option<f64>> {
    let text = effect.text("width");
    if text.is_empty() || text == "auto" {
        return Ok(None);
    }
    let (number, unit) = match text.strip_suffix('%') {
        Some(number) => (number, f64::from(effect.stream.size.width) / 100.0),
        None => (&*text, 1.0),
    };
    let pixels = number.trim().parse::<f64>().ok().map(|number| (number * unit).round());
    let pixels = pixels.filter(|pixels| (1.0..=16_384.0).contains(pixels)).ok_or_else(|| {
        error!(
            Usage,
            "width takes 1 to 16384 pixels, or a share of the frame such as 25%, not {}",
            excerpt(&text)
        )
    })?;
    Ok(Some(pixels))
}

/// A plain rectangle has none.
fn styling(effect: &Lowering<'_>, layer: &Layer, is_circle: bool) -> Option<Styling> {
    let most = |name| effect.curve(name).map_or(0.0, |curve| curve.range(0)[1]);
    if !is_circle && ["radius", "border", "shadow"].iter().all(|name| most(name) == 0.0) {
        return None;
    }
    let shown = if is_circle { circle_in(effect, layer.size) } else { layer.size };
    let skipped = [0, 1].map(|axis| ((layer.size.sides()[axis] - shown.sides()[axis]) / 2) as f32);
    let is_present = layer.input.map(|input| UniformValue::Varying(Varying::IsPresent(input)));
    let mut uniforms = effect.bindings(&[]).uniforms;
    uniforms.retain(|(name, _)| STYLE_UNIFORMS.contains(&&**name));
    uniforms.extend([
        ("isCircle".into(), UniformValue::Bool(is_circle)),
        ("isPresent".into(), is_present.unwrap_or(UniformValue::Bool(true))),
        ("skipped".into(), UniformValue::Floats(skipped.into())),
        ("aspect".into(), (pixel_aspect(effect) as f32).into()),
    ]);
    let reach = most("shadow") * SHADOW_REACH / pixel_aspect(effect).min(1.0) as f32;
    Some(Styling { uniforms, reach: reach.ceil() as i32 })
}
