//! `deinterlace`: a field's missing rows are rebuilt from it and from the fields around it.

use crate::{
    effect::{
        Code, History, Lowering, Operation, Retime, Temporal, UniformValue, Varying,
        builtin::native::Native,
    },
    error::Result,
    video::{FieldOrder, FieldTags},
};

const SOURCE: &str = include_str!("../../../../shaders/functions/deinterlace.glsl");
const FIELDS: &str = include_str!("../../../../shaders/functions/fields.glsl");

pub(crate) const EFFECT: Native = Native { name: "deinterlace", header: SOURCE, lower };

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let given = effect.text("order").parse().ok();
    let order = given.unwrap_or(effect.stream.field_order);
    let (code, mut bindings) = (Code::new("deinterlace", SOURCE), effect.bindings(&[]));
    match effect.stream.field_tags {
        FieldTags::OfFrames { is_swapped } if given.is_none() => {
            if order == FieldOrder::Progressive {
                effect.warn("leaves frames that are tagged progressive as they are, and the first is; if it is not, give order=top-first");
            }
            bindings.uniforms.push((
                "keptParity".into(),
                UniformValue::Varying(Varying::FirstParity { is_swapped }),
            ));
        }
        _ if order == FieldOrder::Progressive => {
            effect.warn(
                "is left out: the stream is tagged progressive; if it is not, give order=top-first",
            );
            return Ok(());
        }
        _ => {
            bindings.constants.push(("keptParity".into(), UniformValue::Int(order.first_parity())))
        }
    }
    let mut step = Temporal { code, bindings, reach: [0, 3], history: History::Input };
    if effect.text("rate") == "field" {
        (step.code, step.reach) = (Code::new("deinterlace", FIELDS), [0, 5]);
        step.bindings.uniforms.push(("field".into(), UniformValue::Varying(Varying::Field)));
        effect.push(Operation::Retime(Retime::Fields));
        Retime::Fields.apply(&mut effect.stream);
    }
    effect.push(Operation::Temporal(step));
    effect.stream.make_progressive();
    Ok(())
}
