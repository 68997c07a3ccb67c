//! What `overlay` and `text` have in common: laying something on the frame at an anchor.

use crate::{
    effect::{Bindings, Code, Lowering, Operation, Pointwise, Steering, UniformValue},
    video::Size,
};

const SOURCE: &str = include_str!("../../../shaders/functions/overlay.glsl");

/// Where the `anchor` parameter is, across and down: 0 at the start, 1 in the middle, 2 at the end.
pub(super) fn anchor(effect: &Lowering<'_>) -> [u8; 2] {
    let name = effect.text("anchor");
    [["left", "right"], ["top", "bottom"]]
        .map(|[start, end]| 1 + u8::from(name.contains(end)) - u8::from(name.contains(start)))
}

/// Adds the function that lays on a picture of `size`. `bindings` has that as `picture`, and the
/// constant `blend`. Where the effect's `x` or `y` is `auto`, it keeps `margin` from the edge.
pub(super) fn lay(effect: &mut Lowering<'_>, mut bindings: Bindings, size: Size, margin: i32) {
    let (anchor, frame) = (anchor(effect), effect.stream.size.sides().map(|side| side as i32));
    let extent = size.sides().map(|side| side as i32);
    let origin = [0, 1].map(|axis| ((frame[axis] - extent[axis]) * i32::from(anchor[axis])) >> 1);
    let inwards = anchor.map(|side| if side == 2 { -1 } else { 1 });

    let mut given = effect.bindings(&[]).uniforms;
    given.retain(|(name, _)| ["x", "y", "opacity"].contains(&&**name));
    let region = [0, 1].map(|axis| {
        let name = ["x", "y"][axis];
        let ends = effect
            .curve(name)
            .map(|curve| curve.range(0).map(|end| end as i32))
            .unwrap_or_else(|| {
                let distance = if anchor[axis] == 1 { 0 } else { margin };
                given.retain(|(key, _)| key != name);
                given.push((name.into(), UniformValue::Int(distance)));
                [distance; 2]
            });
        let [a, b] = ends.map(|distance| origin[axis] + inwards[axis] * distance);
        a.min(b).max(0)..(a.max(b) + extent[axis]).min(frame[axis])
    });
    let area = |sides: [i32; 2]| i64::from(sides[0]) * i64::from(sides[1]);
    let covered = area(region.clone().map(|range| range.len() as i32));
    // Steering may move it, and that is not to change the draws.
    let is_worthwhile = effect.steering() == Steering::Live || covered < area(frame) * 3 / 4;

    let is_fixed = |name| effect.number(name).is_ok();
    let is_plain = bindings.videos.len() == 1
        && bindings.constants == [("blend".into(), UniformValue::Int(0))]
        && effect.number("opacity").is_ok_and(|opacity| opacity == 1.0);
    let pastes_at = (is_plain && is_fixed("x") && is_fixed("y") && covered == area(extent))
        .then(|| region.clone().map(|range| range.start as u32));

    let points = [("origin", origin), ("inwards", inwards), ("extent", extent)];
    let point = |(name, sides): (&str, [i32; 2])| {
        (name.into(), UniformValue::Floats(sides.map(|side| side as f32).into()))
    };
    bindings.uniforms = given.into_iter().chain(points.map(point)).collect();
    // A side input has been brightened already.
    let brightens = effect.stream.color.transfer.is_hdr() && bindings.videos.is_empty();
    bindings.constants.push(("brightens".into(), UniformValue::Bool(brightens)));
    let code = Code::new("overlay", SOURCE);
    effect.add_stream(&mut bindings, &code);
    let region = is_worthwhile.then_some(region);
    effect.push(Operation::Pointwise(Pointwise {
        bindings,
        region,
        pastes_at,
        ..Pointwise::new(code)
    }));
}
