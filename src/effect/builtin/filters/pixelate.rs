//! `pixelate`: a mean over each square, enlarged again.

use super::reduction::there_and_back;
use crate::{
    effect::{
        Filter, Lowering, Operation,
        builtin::{animated, native::Native},
    },
    error::Result,
};

pub(crate) const EFFECT: Native = Native {
    name: "pixelate",
    header: "//! Replaces squares by their mean, from the top left corner on.
             //! @int size 16 1..1024  Their side, in pixels.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    if effect.is_animated() {
        return animated::pixelate(effect);
    }
    let side = effect.number("size")? as u32;
    if side > 1 {
        let (_, filters) = there_and_back(effect.stream.size, side, 0, Filter::Area);
        filters.into_iter().for_each(|filter| effect.push(Operation::Resample(filter)));
    }
    Ok(())
}
