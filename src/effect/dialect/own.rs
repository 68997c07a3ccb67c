//! An effect in our own format: GLSL with a header. It is a pointwise function if it can be, and
//! else one shader pass.

use std::sync::Arc;

use crate::{
    effect::{
        Bindings, Code, Definition, EFFECT_LIBRARY, Lifetime, Lowering, Operation, PassTarget,
        Pointwise, RowOrder, ShaderPass, ShaderStage, Steering,
        graph::PassSource,
        params::{Header, Trait},
    },
    error::Result,
};

/// A function that uses one of these needs a fragment to itself.
const UNFUSABLE: [&str; 7] =
    ["INPUT", "PREVIOUS", "gl_FragCoord", "dFdx", "dFdy", "fwidth", "discard"];

pub(in crate::effect) fn define(name: &str, source: &str) -> Result<Definition> {
    let (code, header) = (Code::new(name, source), Header::parse(name, source)?);
    let takes_position = code.takes("effect", "vec2");
    // Fused, a global variable would carry its value from one pixel of a block to the next.
    let fuses =
        !takes_position && !code.has_state() && !UNFUSABLE.iter().any(|word| code.has_word(word));
    Ok(Definition::new(name, header, move |effect| {
        if !is_needed(effect) {
            return Ok(());
        }
        match pointwise(effect, &code) {
            function
                if fuses
                    && function.bindings.picture_names().count() <= Pointwise::MOST_PICTURES =>
            {
                effect.push(Operation::Pointwise(function));
            }
            _ => {
                effect.push_passes(vec![pass(effect, &code, takes_position)], RowOrder::TopDown)?
            }
        }
        retag(effect);
        Ok(())
    }))
}

/// Whether the stream is one that the effect is for. If not, it warns.
fn is_needed(effect: &mut Lowering<'_>) -> bool {
    let (settings, header) = (effect.settings, &effect.settings.header);
    let unless = settings.holds(Trait::NeedsHdr);
    let Some(unless) = unless.filter(|_| !effect.stream.color.transfer.is_hdr()) else {
        return true;
    };
    let keys =
        unless.iter().map(|&index| format!("; if it is, give {}=", header.parameters[index].name));
    effect.warn(format_args!(
        "is left out: the stream is not tagged PQ or HLG{}",
        keys.collect::<String>()
    ));
    false
}

fn bindings(effect: &Lowering<'_>, code: &Code, fixed: &[usize]) -> Bindings {
    let mut bindings = effect.bindings(fixed);
    effect.add_stream(&mut bindings, code);
    bindings
}

fn pointwise(effect: &Lowering<'_>, code: &Arc<Code>) -> Pointwise {
    // `@affine unless gamma` holds only while gamma has its default. It is then made a constant, so
    // that the compiler drops the code that it switches off; and so it cannot be steered.
    let fixed = effect.settings.holds(Trait::Affine);
    let fixed = fixed.filter(|fixed| fixed.is_empty() || effect.steering() == Steering::Fixed);
    let bindings = bindings(effect, code, fixed.unwrap_or_default());
    let is_affine = fixed.is_some();
    let is_diagonal = is_affine
        && effect.steering() == Steering::Fixed
        && effect.settings.holds(Trait::Diagonal).is_some();
    Pointwise { is_affine, is_diagonal, bindings, ..Pointwise::new(code.clone()) }
}

fn pass(effect: &Lowering<'_>, code: &Arc<Code>, takes_position: bool) -> ShaderPass {
    let argument = match takes_position {
        true => "gl_FragCoord.xy / tlSize",
        false => "texelFetch($INPUT, ivec2(gl_FragCoord.xy), 0)",
    };
    let library = format!("{EFFECT_LIBRARY}#define POSITION gl_FragCoord.xy\n#define varying in\n");
    let fragment =
        ShaderStage::painting(&library, Some(code.clone()), &format!("$effect({argument})"));
    let target = PassTarget::rgba(effect.stream.size);
    let mut pass = ShaderPass::new(fragment, bindings(effect, code, &[]), target)
        .reading("INPUT", PassSource::Video);
    if code.has_word("PREVIOUS") {
        pass.target.lifetime = Lifetime::Persistent;
        pass = pass.reading("PREVIOUS", PassSource::Previous(String::new()));
    }
    pass
}

/// Gives the stream the tags that the header promises.
fn retag(effect: &mut Lowering<'_>) {
    let holds = |which| effect.settings.holds(which).is_some();
    let [makes_alpha, makes_bt709] = [Trait::Alpha, Trait::MakesBt709].map(holds);
    effect.stream.is_keyed |= makes_alpha;
    if makes_bt709 {
        effect.stream = effect.stream.tone_mapped();
    }
}
