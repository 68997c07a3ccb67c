//! `fade`: from a colour at the start of the run, and to it at the end.

use super::native::Native;
use crate::{
    effect::{
        Code, Keyframes, Lowering, Operation, Pointwise, UniformValue, Varying, params::Value,
    },
    error::{Result, bail},
};

const SOURCE: &str = include_str!("../../../shaders/functions/fade.glsl");

pub(super) const EFFECT: Native = Native {
    name: "fade",
    header: "//! Fades the picture in and out.
             //! @param in    0 0..86400    How long the fade in lasts, in seconds.
             //! @param out   0 0..86400    Likewise the fade out.
             //! @color color black         What it fades from and to. It may be transparent.
             //! @param start auto 0..1e9   The second of the input at which the fade in starts; by default with the run.
             //! @param end   auto 0..1e9   That at which the fade out ends; by default with the run.
             //! @bool  sound false         Fades the sound too.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let (span, [rise, fall]) = (&effect.graph.span, [effect.number("in")?, effect.number("out")?]);
    let usual = if rise > 0.0 { span.start.as_secs_f64() } else { 0.0 };
    let start = effect.optional("start")?.unwrap_or(usual);
    let end = match effect.optional("end")?.or(span.end.map(|end| end.as_secs_f64())) {
        Some(end) if fall > 0.0 || effect.settings.is_given("end") => end,
        None if fall > 0.0 => bail!(
            Usage,
            "the input does not say when it ends; {HINT}add end=SECONDS, or a {DURATION}"
        ),
        _ => f64::MAX,
    };
    effect.graph.reads_end |= fall > 0.0;
    if rise == 0.0 && fall == 0.0 && !effect.settings.are_given.contains(&true) {
        effect.warn("does nothing yet; give it in=SECONDS or out=SECONDS");
    }

    let mut function = Pointwise::new(Code::new("fade", SOURCE));
    function.bindings.uniforms = effect.bindings(&[]).uniforms;
    function.bindings.uniforms.retain(|(name, _)| name == "color");
    let ramps =
        [("rising", [start, start + rise], [0.0, 1.0]), ("falling", [end - fall, end], [1.0, 0.0])];
    for (name, times, levels) in ramps {
        let ramp = Keyframes::new([0, 1].map(|index| (times[index], vec![levels[index]])));
        if *effect.value("sound") == Value::Bool(true) {
            effect.graph.sound_fades.push(ramp.clone());
        }
        function
            .bindings
            .uniforms
            .push((name.into(), UniformValue::Varying(Varying::Floats(ramp))));
    }
    let is_opaque = effect.curve("color").is_some_and(|color| color.range(3)[0] == 1.0);
    function.bindings.constants.push(("isOpaque".into(), UniformValue::Bool(is_opaque)));
    (function.is_affine, function.is_diagonal) = (is_opaque, is_opaque);
    effect.stream.is_keyed |= !is_opaque;
    effect.push(Operation::Pointwise(function));
    Ok(())
}
