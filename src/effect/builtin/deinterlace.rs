//! `deinterlace`: the second field is rebuilt from the first and from the frame before.

use super::native::Native;
use crate::{
    effect::{
        bindings::UniformValue,
        glsl::Code,
        lowering::Lowering,
        operation::{History, Operation, Temporal},
    },
    error::Result,
    video::FieldOrder,
};

const SOURCE: &str = include_str!("../../../shaders/functions/deinterlace.glsl");

pub(super) const EFFECT: Native = Native { name: "deinterlace", header: SOURCE, lower };

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let order = effect.text("order").parse().unwrap_or(effect.stream.field_order);
    if order == FieldOrder::Progressive {
        effect.warn(
            "is left out: the stream is tagged progressive; if it is not, give order=top-first",
        );
        return Ok(());
    }
    let (code, mut bindings) = (Code::new("deinterlace", SOURCE), effect.bindings(&[]));
    let kept = UniformValue::Int((order == FieldOrder::BottomFirst).into());
    bindings.constants.push(("keptParity".into(), kept));
    let step = Temporal { code, bindings, reach: [0, 3], history: History::Input };
    effect.push(Operation::Temporal(step));
    effect.stream.field_order = FieldOrder::Progressive;
    Ok(())
}
