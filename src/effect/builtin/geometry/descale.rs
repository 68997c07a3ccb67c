//! `descale`: from an enlarged picture back to its own pixels.

use super::framing::size;
use crate::{
    effect::{Filter, Lowering, Operation, Resample, builtin::native::Native},
    error::{Result, bail},
    video::Ratio,
};

pub(crate) const EFFECT: Native = Native {
    name: "descale",
    header: "//! Takes an enlarged game back to its own pixels, for a RetroArch preset to work on. Each gets the colour in its middle, and the picture keeps its shape.
             //! @size size -1x240  The game's own size. Crop any bars first.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let (from, to) = (effect.stream.size, size(effect, &effect.stream, |_| true)?);
    if to.width > from.width || to.height > from.height {
        bail!(Usage, "{to} is larger than the frame, which is {from}");
    }
    // Each of the game's pixels has chroma of its own, which 4:2:0 at this size would share.
    let step = Resample { has_full_chroma: true, ..Resample::between(from, to, Filter::Nearest) };
    effect.push(Operation::Resample(step));
    let stream = &mut effect.stream;
    let aspect = stream.pixel_aspect.or(Ratio::new(1, 1));
    stream.pixel_aspect =
        aspect.and_then(|aspect| aspect.times(from.width * to.height, from.height * to.width));
    stream.size = to;
    stream.make_progressive();
    Ok(())
}
