//! `overlay`: a picture or a side input on top of the frame.

use super::{geometry::framing, layer, native::Native};
use crate::{
    effect::{
        Bindings, BoundPicture, BoundVideo, Code, Filter, Lowering, Operation, ParameterKind,
        Pointwise, Resample, UniformValue, Value,
    },
    error::Result,
    video::{Ratio, Sampling, Size, VideoInfo},
};

const MULTIPLY: &str = "vec4 effect(vec4 c) { return vec4(c.rgb * c.a, c.a); }";
const DIVIDE: &str =
    "vec4 effect(vec4 c) { return clamp(vec4(c.rgb / max(c.a, 1e-3), c.a), 0.0, 1.0); }";

pub(super) const EFFECT: Native = Native {
    name: "overlay",
    header: "//! Lays a picture or a video over the frame, by its alpha.
             //! @picture picture required         A video holds its last frame, unless end=loop or end=vanish is given.
             //! @int     x       0 -16384..16384  How far it is from the anchor, inwards or to the right.
             //! @int     y       0 -16384..16384  Likewise, inwards or down.
             //! @param   opacity 1 0..1           Scales its alpha.
             //! @choice  anchor  top-left top-left|top-right|bottom-left|bottom-right|center|top|bottom|left|right  The point that it shares with the frame.
             //! @size    size    auto             It is scaled to this first, as by `scale`.
             //! @choice  blend   normal normal|add|subtract|multiply|screen|overlay|darken|lighten|difference|exclusion|hard-light|soft-light|color-dodge|color-burn  How its colours mix with those under it.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let mut bindings = Bindings::default();
    let blend = effect.settings.iter().find(|(parameter, _)| parameter.name == "blend");
    let blend = blend.and_then(|(parameter, value)| parameter.number_of(value)).unwrap_or_default();
    bindings.constants.push(("blend".into(), UniformValue::Int(blend)));
    let size = if let Some((input, mut image)) = effect.side_input("picture")? {
        let inset = effect.graph[image].stream;
        let size = size(effect, &inset)?;
        if size != inset.size {
            let scale = Operation::Resample(Resample::between(inset.size, size, Filter::Lanczos));
            let function =
                |source| Operation::Pointwise(Pointwise::new(Code::new("overlay", source)));
            // The colours of transparent pixels must not run into their neighbours.
            let steps = match inset.format.has_alpha() || inset.is_keyed {
                true => vec![function(MULTIPLY), scale, function(DIVIDE)],
                false => vec![scale],
            };
            image =
                steps.into_iter().fold(image, |image, step| effect.add_apart(step, image, &inset));
        }
        let video = effect.bind_video("picture", input, image);
        bindings.videos.push(BoundVideo { is_exact: true, sampling: Sampling::default(), ..video });
        size
    } else {
        let picture = effect.settings.picture("picture").expect("it is required");
        // Its pixels are taken to be like the frame's.
        let is_color = ParameterKind::Color.parse(&effect.text("picture")).is_some();
        let inset = if is_color { effect.stream.size } else { picture.texels.size };
        let size = size(effect, &VideoInfo { size: inset, ..effect.stream })?;
        bindings.pictures.push(BoundPicture::new("picture", effect.settings.scale(picture, size)));
        size
    };
    layer::lay(effect, bindings, size, 0);
    Ok(())
}

/// The size at which `inset` is laid on. Unless both sides are given, it keeps its shape even if its
/// pixels have another than the frame's.
fn size(effect: &Lowering<'_>, inset: &VideoInfo) -> Result<Size> {
    let [from, to] =
        [inset, &effect.stream].map(|stream| stream.pixel_aspect.map_or(1.0, Ratio::as_f64));
    let width = (f64::from(inset.size.width) * from / to).round().max(1.0) as u32;
    let natural = Size::new(width, inset.size.height);
    match effect.value("size") {
        Value::Auto => natural.checked(),
        _ => framing::size(effect, &VideoInfo { size: natural, ..effect.stream }, |_| true),
    }
}
