//! `sharpen`: an unsharp mask.

use crate::{
    effect::{
        Lowering, Operation,
        builtin::{animated, native::Native},
    },
    error::Result,
};

pub(crate) const EFFECT: Native = Native {
    name: "sharpen",
    header: "//! An unsharp mask, on luma or on each of R'G'B'.
             //! @param amount 1 0..10   How much of the detail is added again.
             //! @param sigma  1 0.3..8  The size of that detail: a Gaussian's standard deviation, in pixels.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    if effect.is_animated() {
        return animated::blur(effect, "$sharpened()");
    }
    let (sigma, amount) = (effect.number("sigma")?, effect.number("amount")? as f32);
    effect.push(Operation::Sharpen { sigma, amount });
    Ok(())
}
