//! `scale`: one filter to a new size.

use super::framing::size;
use crate::{
    effect::{Filter, Lowering, Operation, Resample, Scaler, Value, builtin::native::Native},
    error::Result,
    video::VideoInfo,
};

pub(crate) const EFFECT: Native = Native {
    name: "scale",
    header: "//! Changes the size. When it shrinks, the filter widens, so that nothing aliases.
             //! @size   size   -1x720  A side of -1 keeps the aspect, and -2 also makes that side even. 720p is -2x720. A factor with a fraction gives even sides. A shape keeps the height.
             //! @choice filter lanczos lanczos|bicubic|bilinear|nearest  From the sharpest to the cheapest.
             //! @bool   align  false   After mpv's shaders: undoes a fraction of a pixel in OFFSET even if they have reached the size.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let (from, Scaler { stream: scaled, filter, .. }) = (effect.stream.size, scaling(effect)?);
    if from != scaled.size {
        effect.push(Operation::Resample(Resample::between(from, scaled.size, filter)));
        effect.stream = scaled;
    }
    Ok(())
}

/// What it would do to the effect's stream.
pub(crate) fn scaling(effect: &Lowering<'_>) -> Result<Scaler> {
    let (from, to) = (effect.stream.size, size(effect, &effect.stream, |_| true)?);
    let filter = match &*effect.text("filter") {
        "nearest" => Filter::Nearest,
        "bilinear" => Filter::Bilinear,
        "bicubic" => Filter::Bicubic,
        _ => Filter::Lanczos,
    };
    let mut stream = VideoInfo { size: to, ..effect.stream };
    if from.height != to.height {
        stream.make_progressive();
    }
    // Square pixels stay square. Others change so that the picture keeps its shape.
    if let Some(aspect) = stream.pixel_aspect.filter(|aspect| from != to && aspect.as_f64() != 1.0)
    {
        stream.pixel_aspect = aspect.times(from.width * to.height, from.height * to.width);
    }
    Ok(Scaler { stream, filter, aligns: *effect.value("align") == Value::Bool(true) })
}
