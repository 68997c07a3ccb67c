//! `deinterlace`: a field's missing rows are rebuilt from it and from the fields around it.

use crate::{
    effect::{
        Code, History, Lowering, Operation, Retime, Temporal, UniformValue, Varying,
        builtin::native::Native,
    },
    error::Result,
    video::FieldOrder,
};

const SOURCE: &str = include_str!("../../../../shaders/functions/deinterlace.glsl");
const FIELDS: &str = include_str!("../../../../shaders/functions/fields.glsl");

pub(crate) const EFFECT: Native = Native { name: "deinterlace", header: SOURCE, lower };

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
    let mut step = Temporal { code, bindings, reach: [0, 3], history: History::Input };
    if effect.text("rate") == "field" {
        (step.code, step.reach) = (Code::new("deinterlace", FIELDS), [0, 5]);
        step.bindings.uniforms.push(("field".into(), UniformValue::Varying(Varying::Field)));
        effect.push(Operation::Retime(Retime::Fields));
        Retime::Fields.apply(&mut effect.stream);
    }
    effect.push(Operation::Temporal(step));
    effect.stream.field_order = FieldOrder::Progressive;
    Ok(())
}
