//! An effect in our own format: GLSL with a header.

use std::sync::Arc;

use crate::{
    effect::{
        Code, Operation, Pointwise, ShaderPass, Steering,
        definition::Definition,
        header::{Header, Trait},
        lowering::Lowering,
    },
    error::Result,
    video::{Matrix, Primaries, Transfer},
};

const HOST: &str = include_str!("../../../shaders/dialects/own.glsl");
/// A function that uses one of these needs a fragment to itself.
const UNFUSABLE: [&str; 7] =
    ["INPUT", "PREVIOUS", "gl_FragCoord", "dFdx", "dFdy", "fwidth", "discard"];

pub(in crate::effect) fn define(name: &str, source: &str) -> Result<Definition> {
    let (code, header) = (Code::new(name, source), Header::parse(name, source)?);
    let takes_place = code.takes("effect", "vec2");
    // Fused, a variable would carry its value from one pixel of a block to the next.
    let fuses =
        !takes_place && !code.has_state() && !UNFUSABLE.iter().any(|word| code.mentions(word));
    Ok(Definition::new(name, header, move |effect| {
        if is_needed(effect) {
            let step = match fuses {
                true => pointwise(effect, &code),
                false => Operation::Shader(sampling(effect, &code, takes_place)),
            };
            effect.steps.push(step);
            retag(effect);
        }
        Ok(())
    }))
}

/// The place in a chain of the caller's render step with this number.
pub(in crate::effect) fn define_step(number: usize) -> Definition {
    let code = Code::new("render step", include_str!("../../../shaders/dialects/step.glsl"));
    Definition::new("render step", Header::default(), move |effect| {
        let copy = sampling(effect, &code, false);
        effect.steps.push(Operation::Shader(ShaderPass {
            is_bottom_up: true,
            step: Some(number),
            ..copy
        }));
        Ok(())
    })
}

/// It warns if not.
fn is_needed(effect: &mut Lowering<'_>) -> bool {
    let header = &effect.settings.header;
    let unless = header.holds(Trait::NeedsHdr, &effect.settings.values);
    let Some(unless) = unless.filter(|_| !effect.stream.color.transfer.is_hdr()) else {
        return true;
    };
    let keys =
        unless.iter().map(|&index| format!("; if it is, give {}=", header.parameters[index].name));
    effect.warning = Some(format!(
        "is left out: the stream is not tagged PQ or HLG{}",
        keys.collect::<String>()
    ));
    false
}

fn pointwise(effect: &Lowering<'_>, code: &Arc<Code>) -> Operation {
    // As constants, the defaults let the compiler drop the code that they switch off.
    let fixed = effect.settings.holds(Trait::Affine);
    let fixed = fixed.filter(|fixed| fixed.is_empty() || effect.steering == Steering::Fixed);
    let (is_affine, bindings) = (fixed.is_some(), effect.bindings(fixed.unwrap_or_default()));
    let operation =
        Pointwise { is_affine, bindings, ..Pointwise::new(code.clone(), &effect.stream) };
    if operation.bindings.pictures.len() > Pointwise::MOST_PICTURES {
        return Operation::Shader(sampling(effect, code, false));
    }
    Operation::Pointwise(operation)
}

fn sampling(effect: &Lowering<'_>, code: &Arc<Code>, takes_place: bool) -> ShaderPass {
    let host = format!("#define TAKES_PLACE {}\n{HOST}", u8::from(takes_place));
    let mut step =
        ShaderPass::new(code.clone(), &host, "INPUT", effect.bindings(&[]), &effect.stream);
    (step.is_in_own_format, step.needs_video) = (true, !takes_place);
    if code.mentions("PREVIOUS") {
        (step.passes[0].name, step.passes[0].is_persistent) = ("PREVIOUS".into(), true);
    }
    step
}

fn retag(effect: &mut Lowering<'_>) {
    let holds = |which| effect.settings.holds(which).is_some();
    let [makes_alpha, makes_bt709] = [Trait::Alpha, Trait::MakesBt709].map(holds);
    effect.stream.is_keyed |= makes_alpha;
    if makes_bt709 {
        let color = &mut effect.stream.color;
        (color.matrix, color.primaries, color.transfer) =
            (Matrix::Bt709, Primaries::BT709, Transfer::BT709);
    }
}
