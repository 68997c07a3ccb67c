//! What the effects that change a frame's size or orientation have in common.

use crate::{
    effect::{AxisMap, Lowering, Operation, Remap, params::Shape},
    error::{Result, bail},
    video::{Ratio, Size, VideoInfo},
};

/// The size that the `size` parameter asks of `stream`. Of the two sizes with a shape that share a side
/// with the picture, `keeps_height` picks one, from whether the shape is the wider.
pub(crate) fn size(
    effect: &Lowering<'_>,
    stream: &VideoInfo,
    keeps_height: fn(bool) -> bool,
) -> Result<Size> {
    let [width, height] = stream.size.sides().map(f64::from);
    let multiple = |length: f64, of: i32| (length / f64::from(of)).round().max(1.0) * f64::from(of);
    let sides = match effect.shape("size") {
        Shape::Pixels([across, down]) if across < 0 => {
            [multiple(f64::from(down) * width / height, -across), down.into()]
        }
        Shape::Pixels([across, down]) if down < 0 => {
            [across.into(), multiple(f64::from(across) * height / width, -down)]
        }
        Shape::Pixels(sides) => sides.map(f64::from),
        Shape::Factor(factor) if factor.fract() == 0.0 => [width * factor, height * factor],
        Shape::Factor(factor) => [width, height].map(|side| multiple(side * factor, 2)),
        Shape::Aspect(shape) => {
            let shape = shape / stream.pixel_aspect.map_or(1.0, Ratio::as_f64);
            // Even, as encoders want it, but never past the picture's own side.
            let even = |length: f64, side: f64| match multiple(length, 2) {
                _ if (length - side).abs() < 1.0 => side,
                even => even,
            };
            match keeps_height(shape > width / height) {
                true => [even(height * shape, width), height],
                false => [width, even(width / shape, height)],
            }
        }
    };
    Size::new(sides[0] as u32, sides[1] as u32).checked()
}

/// Where the `inner` rectangle starts in the `outer` one, or the furthest that keyframes take it.
/// The middle falls on a chroma block.
pub(crate) fn corner(effect: &Lowering<'_>, inner: Size, outer: Size) -> Result<[i32; 2]> {
    let room = [0, 1].map(|axis| outer.sides()[axis] as i32 - inner.sides()[axis] as i32);
    let [x, y] = [0, 1].map(|axis| {
        let middle = room[axis].max(0) / 2;
        let block = effect.stream.format.subsampling()[axis] as i32;
        effect
            .curve(["x", "y"][axis])
            .map_or(middle / block * block, |given| given.range(0)[1] as i32)
    });
    if x > room[0] || y > room[1] {
        bail!(Usage, "{inner} at x={x}, y={y} does not fit into {outer}");
    }
    Ok([x, y])
}

/// Swaps the axes or not, and then mirrors them.
pub(crate) fn turn(effect: &mut Lowering<'_>, transposes: bool, mirrors: [bool; 2]) {
    let Size { width, height } = effect.stream.size;
    let size = if transposes { Size::new(height, width) } else { Size::new(width, height) };
    let axes = [0, 1].map(|axis| match mirrors[axis] {
        true => AxisMap { sign: -1, offset: size.sides()[axis] as i32 - 1 },
        false => AxisMap::IDENTITY,
    });
    apply(effect, Remap { transposes, axes, size });
}

/// Adds `step`, and gives the stream its new size, field order and pixel shape.
pub(crate) fn apply(effect: &mut Lowering<'_>, step: Remap) {
    let stream = &mut effect.stream;
    if step == Remap::identity(stream.size) {
        return;
    }
    stream.size = step.size;
    if step.transposes {
        stream.make_progressive();
    } else if step.axes[1].offset % 2 != 0 {
        stream.swap_fields();
    }
    if let Some(aspect) = stream.pixel_aspect.filter(|_| step.transposes) {
        stream.pixel_aspect = Ratio::new(aspect.denominator(), aspect.numerator());
    }
    effect.push(Operation::Remap(step));
}
