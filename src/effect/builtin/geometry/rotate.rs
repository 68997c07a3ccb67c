//! `rotate`: a remap that swaps the axes, mirrors them, or both.

use super::framing::turn;
use crate::{
    effect::{Lowering, builtin::native::Native},
    error::Result,
};

pub(crate) const EFFECT: Native = Native {
    name: "rotate",
    header: "//! Turns the picture.
             //! @choice degrees 90 90|180|270  Clockwise.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let degrees = effect.text("degrees");
    turn(effect, degrees != "180", [degrees != "270", degrees != "90"]);
    Ok(())
}
