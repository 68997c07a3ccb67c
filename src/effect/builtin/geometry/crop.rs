//! `crop`: a remap to a smaller size.

use super::framing::{apply, corner, size};
use crate::{
    effect::{
        AxisMap, Lowering, Remap,
        builtin::{animated, native::Native},
    },
    error::Result,
};

pub(crate) const EFFECT: Native = Native {
    name: "crop",
    header: "//! Keeps a rectangle.
             //! @size size 1:1           A shape means the largest that fits.
             //! @int  x    auto 0..16384 Its left edge; by default it is in the middle.
             //! @int  y    auto 0..16384 Its top edge, likewise.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let size = size(effect, &effect.stream, |is_wider| !is_wider)?;
    let corner = corner(effect, size, effect.stream.size)?;
    if effect.is_animated() {
        return animated::slide(effect, size, corner, "$cropped()");
    }
    let axes = corner.map(|offset| AxisMap { sign: 1, offset });
    apply(effect, Remap { transposes: false, axes, size });
    Ok(())
}
