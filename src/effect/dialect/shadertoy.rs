//! A Shadertoy shader: a file with `mainImage`.

use crate::{
    effect::{
        Code, Operation, ShaderPass, UniformValue,
        definition::Definition,
        glsl::{repair, tokens::tokens},
        header::Header,
    },
    error::Result,
    video::Wrap,
};

const HOST: &str = include_str!("../../../shaders/dialects/shadertoy.glsl");
const GIVEN: [&str; 10] = [
    "iResolution",
    "iTime",
    "iTimeDelta",
    "iFrame",
    "iFrameRate",
    "iChannel0",
    "iChannelTime",
    "iChannelResolution",
    "iDate",
    "iSampleRate",
];

pub(super) fn define(name: &str, source: &str) -> Result<Definition> {
    // It may declare parameters as our format does. But `//!` is also how Doxygen's comments start.
    let mut header = Header::parse(name, source).unwrap_or_default();
    for parameter in Header::parse(name, HOST)?.parameters {
        header.parameters.retain(|own| own.name != parameter.name);
        header.parameters.push(parameter);
    }
    header.traits.clear();
    if header.summary.is_empty() {
        header.summary = "A Shadertoy shader.".into();
    }
    let is_given = |name: &str| GIVEN.contains(&name) || header.declares(name);
    let code = Code::adapted(name, source, |text| keep_color(repair::all(&text, is_given)));
    Ok(Definition::new(name, header, move |effect| {
        let mut bindings = effect.bindings(&[]);
        for (name, datum) in &mut bindings.uniforms {
            if let ("iMouse", UniformValue::Floats(point)) = (name.as_str(), datum) {
                // As if the button were held where it was pressed.
                *point = point.repeat(2);
            }
        }
        let mut step = ShaderPass::new(code.clone(), HOST, "iChannel0", bindings, &effect.stream);
        (step.is_bottom_up, step.wrap) = (true, Wrap::Repeat);
        effect.steps.push(Operation::Shader(step));
        Ok(())
    }))
}

/// WebGL zeroes `out` parameters too, and short shaders add to theirs from the start.
fn keep_color(mut text: String) -> String {
    let starts: Vec<_> = (tokens(&text).windows(3))
        .filter(|three| [0, 1, 2].map(|at| three[at].text) == ["mainImage", "(", "out"])
        .map(|three| three[2].start)
        .collect();
    starts.into_iter().rev().for_each(|start| text.insert_str(start, "in"));
    text
}
