//! The effects that change where pixels are: scale, crop, pad, flip and rotate.

use super::{
    Code, Datum, Filter, Line, Move, Operation, Resample, Step, builtin::Native,
    lowering::Lowering, parameter::Shape,
};
use crate::{
    error::{Result, bail},
    video::{FieldOrder, Ratio, Size},
};

pub(super) const EFFECTS: &[Native] = &[
    (
        "scale",
        "//! Changes the size. When it shrinks, the filter widens, so that nothing aliases.
         //! @size   size   -1x720  A side of -1 keeps the aspect, and -2 also makes that side even. A shape keeps the height.
         //! @choice filter lanczos lanczos|bicubic|bilinear|nearest  From the sharpest to the cheapest.",
        scale,
    ),
    (
        "crop",
        "//! Keeps a rectangle.
         //! @size size 1:1           A shape means the largest that fits.
         //! @int  x    auto 0..16384 Its left edge; by default it is in the middle.
         //! @int  y    auto 0..16384 Its top edge, likewise.",
        crop,
    ),
    (
        "pad",
        "//! Sets the picture on a larger one.
         //! @size  size  16:9          A shape means the smallest that holds the picture.
         //! @int   x     auto 0..16384 The picture's left edge; by default it is in the middle.
         //! @int   y     auto 0..16384 Its top edge, likewise.
         //! @color color black         What is around it.",
        pad,
    ),
    (
        "flip",
        "//! Mirrors the picture.
         //! @choice direction horizontal horizontal|vertical|both  Horizontal swaps left and right.",
        flip,
    ),
    (
        "rotate",
        "//! Turns the picture.
         //! @choice degrees 90 90|180|270  Clockwise.",
        rotate,
    ),
];

/// The size that the `size` parameter asks for. Of the two sizes with a shape that share a side
/// with the picture, `keeps_height` picks one, from whether the shape is the wider.
fn size(effect: &Lowering<'_>, keeps_height: fn(bool) -> bool) -> Result<Size> {
    let [width, height] = effect.stream.size.sides().map(f64::from);
    let multiple = |length: f64, of: i32| (length / f64::from(of)).round().max(1.0) * f64::from(of);
    let sides = match effect.shape("size") {
        Shape::Pixels([across, down]) if across < 0 => {
            [multiple(f64::from(down) * width / height, -across), down.into()]
        }
        Shape::Pixels([across, down]) if down < 0 => {
            [across.into(), multiple(f64::from(across) * height / width, -down)]
        }
        Shape::Pixels(sides) => sides.map(f64::from),
        Shape::Aspect(shape) => {
            let shape = shape / effect.stream.pixel_aspect.map_or(1.0, Ratio::as_f64);
            // Even, as encoders want it, but never past the picture's own side.
            let even = |length: f64, own: f64| match multiple(length, 2) {
                _ if (length - own).abs() < 1.0 => own,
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

fn scale(effect: &mut Lowering<'_>) -> Result<()> {
    let (from, to) = (effect.stream.size, size(effect, |_| true)?);
    let filter = match &*effect.text("filter") {
        "nearest" => Filter::Nearest,
        "bilinear" => Filter::Bilinear,
        "bicubic" => Filter::Bicubic,
        _ => Filter::Lanczos,
    };
    if from == to {
        return Ok(());
    }
    let scale = [0, 1].map(|axis| f64::from(from.sides()[axis]) / f64::from(to.sides()[axis]));
    let resample = Resample { size: to, scale, shift: [0.0; 2], filter, has_full_chroma: false };
    effect.steps.push(Step::Resample(resample));

    let stream = &mut effect.stream;
    stream.size = to;
    if from.height != to.height {
        stream.field_order = FieldOrder::Progressive;
    }
    // Square pixels stay square. Others change so that the picture keeps its shape.
    if let Some(aspect) = stream.pixel_aspect.filter(|aspect| aspect.as_f64() != 1.0) {
        stream.pixel_aspect = aspect.times(from.width * to.height, from.height * to.width);
    }
    Ok(())
}

/// Where the `inner` rectangle starts in the `outer` one. The middle falls on a chroma block.
fn corner(effect: &Lowering<'_>, inner: Size, outer: Size) -> Result<[i32; 2]> {
    let room = [0, 1].map(|axis| outer.sides()[axis] as i32 - inner.sides()[axis] as i32);
    let [x, y] = [0, 1].map(|axis| {
        let middle = room[axis].max(0) / 2;
        let block = effect.stream.format.subsampling()[axis] as i32;
        effect.optional(["x", "y"][axis]).map_or(middle / block * block, |given| given as i32)
    });
    if x > room[0] || y > room[1] {
        bail!(Usage, "{inner} at x={x}, y={y} does not fit into {outer}");
    }
    Ok([x, y])
}

fn crop(effect: &mut Lowering<'_>) -> Result<()> {
    let size = size(effect, |is_wider| !is_wider)?;
    let lines = corner(effect, size, effect.stream.size)?.map(|offset| Line { sign: 1, offset });
    apply(effect, Move { transposes: false, lines, size });
    Ok(())
}

fn pad(effect: &mut Lowering<'_>) -> Result<()> {
    let (inner, size) = (effect.stream.size, size(effect, |is_wider| is_wider)?);
    let corner = corner(effect, inner, size)?;
    if size == inner {
        return Ok(());
    }
    let lines = corner.map(|start| Line { sign: 1, offset: -start });
    apply(effect, Move { transposes: false, lines, size });

    let code = Code::new("pad", include_str!("../../shaders/kernel/pad.glsl"));
    let mut fill = Operation::new(code, &effect.stream);
    fill.bindings = effect.bindings(&[]);
    let far = [0, 1].map(|axis| corner[axis] + inner.sides()[axis] as i32);
    let picture = [corner, far].as_flattened().iter().map(|edge| *edge as f32).collect();
    fill.bindings.constants.push(("picture".into(), Datum::Floats(picture)));
    effect.stream.is_keyed |=
        matches!(effect.value("color"), super::Value::Vector(c) if c[3] < 1.0);
    effect.steps.push(Step::Pointwise(fill));
    Ok(())
}

fn flip(effect: &mut Lowering<'_>) -> Result<()> {
    let direction = effect.text("direction");
    turn(effect, false, [direction != "vertical", direction != "horizontal"]);
    Ok(())
}

fn rotate(effect: &mut Lowering<'_>) -> Result<()> {
    let degrees = effect.text("degrees");
    turn(effect, degrees != "180", [degrees != "270", degrees != "90"]);
    Ok(())
}

/// Swaps the axes or not, and then mirrors them.
fn turn(effect: &mut Lowering<'_>, transposes: bool, mirrors: [bool; 2]) {
    let Size { width, height } = effect.stream.size;
    let size = if transposes { Size::new(height, width) } else { Size::new(width, height) };
    let lines = [0, 1].map(|axis| match mirrors[axis] {
        true => Line { sign: -1, offset: size.sides()[axis] as i32 - 1 },
        false => Line::STILL,
    });
    apply(effect, Move { transposes, lines, size });
}

fn apply(effect: &mut Lowering<'_>, step: Move) {
    let stream = &mut effect.stream;
    if step == Move::none(stream.size) {
        return;
    }
    stream.size = step.size;
    stream.field_order = match (stream.field_order, step.lines[1].offset % 2 != 0) {
        _ if step.transposes => FieldOrder::Progressive,
        (FieldOrder::TopFirst, true) => FieldOrder::BottomFirst,
        (FieldOrder::BottomFirst, true) => FieldOrder::TopFirst,
        (order, _) => order,
    };
    if let Some(aspect) = stream.pixel_aspect.filter(|_| step.transposes) {
        stream.pixel_aspect = Ratio::new(aspect.denominator(), aspect.numerator());
    }
    effect.steps.push(Step::Move(step));
}
