//! `pad`: a remap to a larger size, and then a function that paints the border.

use super::{
    framing::{apply, corner, size},
    native::Native,
};
use crate::{
    effect::{
        bindings::UniformValue,
        glsl::Code,
        lowering::Lowering,
        operation::{AxisMap, Operation, Pointwise, Remap},
        parameter::Value,
    },
    error::Result,
};

pub(super) const EFFECT: Native = Native {
    name: "pad",
    header: "//! Sets the picture on a larger one.
             //! @size  size  16:9          A shape means the smallest that holds the picture.
             //! @int   x     auto 0..16384 The picture's left edge; by default it is in the middle.
             //! @int   y     auto 0..16384 Its top edge, likewise.
             //! @color color black         What is around it.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let (inner, size) = (effect.stream.size, size(effect, |is_wider| is_wider)?);
    let corner = corner(effect, inner, size)?;
    if size == inner {
        return Ok(());
    }
    let axes = corner.map(|start| AxisMap { sign: 1, offset: -start });
    apply(effect, Remap { transposes: false, axes, size });

    let code = Code::new("pad", include_str!("../../../shaders/functions/pad.glsl"));
    let mut fill = Pointwise::new(code);
    fill.bindings = effect.bindings(&[]);
    let far = [0, 1].map(|axis| corner[axis] + inner.sides()[axis] as i32);
    let picture = [corner, far].as_flattened().iter().map(|edge| *edge as f32).collect();
    fill.bindings.constants.push(("picture".into(), UniformValue::Floats(picture)));
    effect.stream.is_keyed |= matches!(effect.value("color"), Value::Vector(c) if c[3] < 1.0);
    effect.push(Operation::Pointwise(fill));
    Ok(())
}
