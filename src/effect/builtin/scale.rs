//! `scale`: one filter to a new size.

use super::{framing::size, native::Native};
use crate::{
    effect::{
        lowering::Lowering,
        operation::{Filter, Operation, Resample},
    },
    error::Result,
    video::FieldOrder,
};

pub(super) const EFFECT: Native = Native {
    name: "scale",
    header: "//! Changes the size. When it shrinks, the filter widens, so that nothing aliases.
             //! @size   size   -1x720  A side of -1 keeps the aspect, and -2 also makes that side even. A shape keeps the height.
             //! @choice filter lanczos lanczos|bicubic|bilinear|nearest  From the sharpest to the cheapest.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let (from, to) = (effect.stream.size, size(effect, |_| true)?);
    let filter = match &*effect.text("filter") {
        "nearest" => Filter::Nearest,
        "bilinear" => Filter::Bilinear,
        "bicubic" => Filter::Bicubic,
        _ => Filter::Lanczos,
    };
    if from == to {
        return Ok(());
    }
    effect.push(Operation::Resample(Resample::between(from, to, filter)));

    let stream = &mut effect.stream;
    stream.size = to;
    if from.height != to.height {
        stream.field_order = FieldOrder::Progressive;
    }
    // Square pixels stay square. Others change so that the picture keeps its shape.
    if let Some(aspect) = stream.pixel_aspect.filter(|aspect| aspect.as_f64() != 1.0) {
        stream.pixel_aspect = aspect.times(from.width * to.height, from.height * to.width);
    }
    Ok(())
}
