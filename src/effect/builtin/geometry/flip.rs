//! `flip`: a remap that mirrors.

use super::framing::turn;
use crate::{
    effect::{Lowering, builtin::native::Native},
    error::Result,
};

pub(crate) const EFFECT: Native = Native {
    name: "flip",
    header: "//! Mirrors the picture.
             //! @choice direction horizontal horizontal|vertical|both  Horizontal swaps left and right.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let direction = effect.text("direction");
    turn(effect, false, [direction != "vertical", direction != "horizontal"]);
    Ok(())
}
