//! A Shadertoy shader: a file with `mainImage`.

use crate::{
    effect::{
        bindings::UniformValue,
        definition::Definition,
        glsl::{Code, repair, tokens::tokens},
        header::Header,
        shader::{Components, PassSource, PassTarget, RowOrder, ShaderPass, ShaderStage},
    },
    error::Result,
    video::Wrap,
};

const LIBRARY: &str = include_str!("../../../shaders/library/shadertoy.glsl");
const MAIN: &str = "out vec4 tlTarget;

void main() {
    vec4 color = vec4(0.0);
    $mainImage(color, gl_FragCoord.xy);
    tlTarget = vec4(color.rgb, 1.0);
}";
/// The uniforms of the site, which a shader from elsewhere may declare for itself.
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
    for parameter in Header::parse(name, LIBRARY)?.parameters {
        header.parameters.retain(|own| own.name != parameter.name);
        header.parameters.push(parameter);
    }
    header.traits.clear();
    if header.summary.is_empty() {
        header.summary = "A Shadertoy shader.".into();
    }
    let is_given = |name: &str| GIVEN.contains(&name) || header.declares(name);
    let code = Code::adapted(name, source, |text| keep_color(repair::all(&text, is_given)));
    let fragment = ShaderStage::new(&[repair::LIBRARY, LIBRARY].concat(), Some(code), MAIN);
    Ok(Definition::new(name, header, move |effect| {
        let mut bindings = effect.bindings(&[]);
        for (name, value) in &mut bindings.uniforms {
            if let ("iMouse", UniformValue::Floats(point)) = (name.as_str(), value) {
                // As if the button were held where it was pressed.
                *point = point.repeat(2);
            }
        }
        bindings.wrap = Wrap::Repeat;
        let target =
            PassTarget { components: Components::Rgb, ..PassTarget::rgba(effect.stream.size) };
        let pass = ShaderPass::new(fragment.clone(), bindings, target)
            .reading("iChannel0", PassSource::Video);
        effect.push_passes(vec![pass], RowOrder::BottomUp)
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
