//! `pad`: a remap to a larger size, and then a function that paints the border.

use super::framing::{apply, corner, size};
use crate::{
    effect::{
        AxisMap, Code, Lowering, Operation, Pointwise, Remap, UniformValue,
        builtin::{animated, native::Native},
    },
    error::Result,
};

pub(crate) const EFFECT: Native = Native {
    name: "pad",
    header: "//! Sets the picture on a larger one.
             //! @size  size  16:9          A shape means the smallest that holds the picture.
             //! @int   x     auto 0..16384 The picture's left edge; by default it is in the middle.
             //! @int   y     auto 0..16384 Its top edge, likewise.
             //! @color color black         What is around it.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let (inner, size) = (effect.stream.size, size(effect, &effect.stream, |is_wider| is_wider)?);
    let corner = corner(effect, inner, size)?;
    if size == inner {
        return Ok(());
    }
    effect.stream.is_keyed |= effect.curve("color").is_some_and(|color| color.range(3)[0] < 1.0);
    if ["x", "y"].iter().any(|name| effect.settings.keyframes(name).is_some()) {
        return animated::slide(effect, size, corner, "$padded()");
    }
    let axes = corner.map(|start| AxisMap { sign: 1, offset: -start });
    apply(effect, Remap { transposes: false, axes, size });

    let code = Code::new("pad", include_str!("../../../../shaders/functions/pad.glsl"));
    let mut fill = Pointwise::new(code);
    fill.bindings = effect.bindings(&[]);
    let far = [0, 1].map(|axis| corner[axis] + inner.sides()[axis] as i32);
    let picture = [corner, far].as_flattened().iter().map(|edge| *edge as f32).collect();
    fill.bindings.constants.push(("picture".into(), UniformValue::Floats(picture)));
    effect.push(Operation::Pointwise(fill));
    Ok(())
}
