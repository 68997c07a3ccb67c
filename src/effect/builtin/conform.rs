//! The effects that bring a clip to the form of its sequence.

use moxcms::ColorProfile;

use crate::{
    effect::{
        Code, Definition, Effect, Operation, Pointwise, UniformValue, graph::FLATTEN,
        params::Header,
    },
    error::Result,
    names::named_enum,
    video::{FieldOrder, FieldTags, Primaries, Ratio, Size, VideoInfo},
};

const RECOLOR: &str = include_str!("../../../shaders/functions/recolor.glsl");
/// Their numbers in ITU-T H.273.
const LINEAR: u8 = 8;
const DCI_P3: u8 = 11;
const DISPLAY_P3: u8 = 12;

named_enum! {
    /// What becomes of a clip that has another shape than its sequence.
    #[derive(Default)]
    pub enum Fit as "fit" {
        /// All of it shows, between black bars.
        #[default]
        Contain = "contain" | "bars",
        /// It fills the frame, and what sticks out is cut off.
        Cover = "cover" | "fill",
        /// It fills the frame, and loses its shape.
        Stretch = "stretch",
    }
}

/// Its primaries, where those of standard definition count as BT.709's. They are that near.
fn gamut(stream: &VideoInfo) -> Primaries {
    match stream.color.primaries {
        Primaries(DCI_P3 | DISPLAY_P3) => Primaries(DISPLAY_P3),
        Primaries::UNSPECIFIED if stream.color.transfer.is_hdr() => Primaries::BT2020,
        Primaries::BT2020 => Primaries::BT2020,
        _ => Primaries::BT709,
    }
}

/// Its transfer, where all of SDR count as one. They look alike on the same screen.
fn curve(stream: &VideoInfo) -> u8 {
    let transfer = stream.color.transfer;
    if transfer.is_hdr() || transfer.0 == LINEAR { transfer.0 } else { 1 }
}

fn function(
    name: &str,
    function: Pointwise,
    retag: impl Fn(&mut VideoInfo) + Send + Sync + 'static,
) -> Effect {
    Effect::without_parameters(Definition::new(name, Header::default(), move |effect| {
        effect.push(Operation::Pointwise(function.clone()));
        retag(&mut effect.stream);
        Ok(())
    }))
}

fn recolor(from: &VideoInfo, to: VideoInfo) -> Option<Effect> {
    let [source, target] = [from, &to].map(|stream| match gamut(stream) {
        Primaries::BT709 => ColorProfile::new_srgb(),
        Primaries::BT2020 => ColorProfile::new_bt2020(),
        _ => ColorProfile::new_display_p3(),
    });
    let rows = source
        .transform_matrix(&target)
        .v
        .map(|row| UniformValue::Floats(row.map(|weight| weight as f32).into()));
    let curves = [from, &to].map(|stream| UniformValue::Int(curve(stream).into()));
    let mut step = Pointwise::new(Code::new("recolor", RECOLOR));
    let names = ["TO_RED", "TO_GREEN", "TO_BLUE", "FROM", "TO"].map(String::from);
    step.bindings.constants = names.into_iter().zip(rows.into_iter().chain(curves)).collect();
    let retag = move |stream: &mut VideoInfo| {
        (stream.color.primaries, stream.color.transfer) = (to.color.primaries, to.color.transfer);
    };
    ((gamut(from), curve(from)) != (gamut(&to), curve(&to)))
        .then(|| function("recolor", step, retag))
}

/// The size in pixels of `to` that a picture like `from` is scaled to.
fn fitted(from: &VideoInfo, to: &VideoInfo, fit: Fit) -> Size {
    let shape = |stream: &VideoInfo| {
        f64::from(stream.size.width) * stream.pixel_aspect.map_or(1.0, Ratio::as_f64)
            / f64::from(stream.size.height)
    };
    let (wider, Size { width, height }) = (shape(from) / shape(to), to.size);
    // Bars of a pixel or two are only the rounding of a size.
    let side = |whole: u32, share: f64| match f64::from(whole) * share {
        length if (length - f64::from(whole)).abs() <= 2.0 => whole,
        length => ((length / 2.0).round() as u32).clamp(1, 1 << 20) * 2,
    };
    match fit {
        Fit::Stretch => to.size,
        _ if (wider > 1.0) == (fit == Fit::Contain) => {
            Size::new(width, side(height, wider.recip()))
        }
        _ => Size::new(side(width, wider), height),
    }
}

/// The effects that make frames like `from` look right as frames like `to`. What is left is to store
/// them in its format, as for any output. `is_opaque` says that `from` does not use its alpha.
pub(crate) fn conforming(
    from: &VideoInfo,
    is_opaque: bool,
    to: &VideoInfo,
    fit: Fit,
) -> Result<Vec<Effect>> {
    let (mut effects, mut from) = (Vec::new(), *from);
    let has_fields = |stream: &VideoInfo| stream.field_order != FieldOrder::Progressive;
    if has_fields(&from) && !has_fields(to) && to.field_tags == FieldTags::OfStream {
        effects.push(Effect::load("deinterlace")?);
    }
    if from.format.has_alpha() && !is_opaque && !to.format.has_alpha() {
        let flatten = Pointwise::new(Code::new("flatten", FLATTEN));
        effects.push(function("over black", flatten, |stream| stream.is_keyed = false));
    }
    let size = fitted(&from, to, fit);
    if fit == Fit::Cover && size != to.size {
        let kept = [0, 1].map(|axis| {
            let [own, wanted, scaled] =
                [from.size, to.size, size].map(|size| f64::from(size.sides()[axis]));
            (own * wanted / scaled).round().max(1.0)
        });
        effects.push(Effect::load(&format!("crop:{}x{}", kept[0], kept[1]))?);
    }
    let scaled = if fit == Fit::Cover { to.size } else { size };
    if scaled != from.size || scaled != size {
        effects.push(Effect::load(&format!("scale:{scaled}"))?);
    }
    if from.color.transfer.is_hdr() && !to.color.transfer.is_hdr() {
        effects.push(Effect::load("tonemap")?);
        from = from.tone_mapped();
    }
    effects.extend(recolor(&from, *to));
    if scaled != to.size {
        effects.push(Effect::load(&format!("pad:{}", to.size))?);
    }
    Ok(effects)
}
