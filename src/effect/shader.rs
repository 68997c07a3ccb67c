//! An effect in our own format: GLSL with a header.

use super::{
    Code, Definition, Operation, Steering, Step,
    header::{Header, Trait},
    lowering::Lowering,
};
use crate::{
    error::Result,
    video::{Matrix, Primaries, Transfer},
};

pub(super) fn define(name: &str, source: &str) -> Result<Definition> {
    let code = Code::new(name, source);
    Ok(Definition::new(name, Header::parse(name, source)?, move |effect| {
        lower(effect, Operation::new(code.clone(), &effect.stream));
        Ok(())
    }))
}

fn lower(effect: &mut Lowering<'_>, mut operation: Operation) {
    let (header, values) = (&effect.effect.definition.header, &effect.effect.values);
    if let (Some(unless), false) =
        (header.holds(Trait::NeedsHdr, values), effect.stream.color.transfer.is_hdr())
    {
        let keys = unless
            .iter()
            .map(|&index| format!("; if it is, give {}=", header.parameters[index].name));
        effect.warning =
            Some(format!("the stream is not tagged PQ or HLG{}", keys.collect::<String>()));
        return;
    }
    // As constants, the defaults let the compiler drop the code that they switch off.
    let fixed = header.holds(Trait::Affine, values);
    let fixed = fixed.filter(|fixed| fixed.is_empty() || effect.steering == Steering::Fixed);
    operation.is_affine = fixed.is_some();
    operation.bindings = effect.bindings(fixed.unwrap_or_default());
    effect.steps.push(Step::Pointwise(operation));

    effect.stream.is_keyed |= header.holds(Trait::Alpha, values).is_some();
    if header.holds(Trait::MakesBt709, values).is_some() {
        let color = &mut effect.stream.color;
        (color.matrix, color.primaries, color.transfer) =
            (Matrix::Bt709, Primaries::BT709, Transfer::BT709);
    }
}
