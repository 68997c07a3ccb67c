//! The GLSL of each tab, with Common before it and the site's uniforms and `main` around it.

use std::{collections::HashSet, sync::Arc};

use super::toy::{Tab, TabKind, Toy};
use crate::{
    effect::{
        Code, ShaderStage,
        glsl::{limits, repair, tokens::tokens},
        params::Header,
    },
    error::Result,
};

const LIBRARY: &str = include_str!("../../../../shaders/library/shadertoy.glsl");
const RAY: &str = include_str!("../../../../shaders/library/shadertoy-cube.glsl");
/// The uniforms of the site, which a shader from elsewhere may declare for itself.
const GIVEN: [&str; 13] = [
    "iResolution",
    "iTime",
    "iTimeDelta",
    "iFrame",
    "iFrameRate",
    "iChannel0",
    "iChannel1",
    "iChannel2",
    "iChannel3",
    "iChannelTime",
    "iChannelResolution",
    "iDate",
    "iSampleRate",
];

/// The macros of the libraries, and the words of `main`.
const TAKEN: [&str; 7] = ["HW_PERFORMANCE", "varying", "main", "out", "void", "vec3", "vec4"];

/// The code of each of the toy's tabs.
pub(super) fn of_tabs(toy: &Toy, header: &Header) -> Result<Vec<Arc<Code>>> {
    let is_given = |name: &str| GIVEN.contains(&name) || header.declares(name);
    let code = |tab: &Tab| {
        let pieces: Vec<_> = toy.common.iter().chain([&tab.code]).cloned().collect();
        limits::check(&pieces)?;
        let mut code = Code::joined(pieces, |text| keep_color(repair::all(&text, is_given)));
        // A macro may write the function's head, and then nothing shows that it is declared.
        code.keep_names(entry(tab.kind), |name| TAKEN.contains(&name) || name.starts_with("GL_"));
        Ok(code.into())
    };
    toy.tabs.iter().map(code).collect()
}

/// The function that draws a tab.
fn entry(kind: TabKind) -> &'static str {
    if kind == TabKind::Cube { "mainCubemap" } else { "mainImage" }
}

/// `sizes` and `times` are GLSL for each channel's entry in `iChannelResolution` and `iChannelTime`.
pub(super) fn stage(
    kind: TabKind,
    code: &Arc<Code>,
    sizes: &[String],
    times: &[&str],
) -> ShaderStage {
    let channels = format!(
        "vec3 iChannelResolution[4] = vec3[]({});\nfloat iChannelTime[4] = float[]({});\n",
        sizes.join(", "),
        times.join(", ")
    );
    let (entry, more) =
        (entry(kind), if kind == TabKind::Cube { ", vec3(0.0), tlRay()" } else { "" });
    let result = if kind == TabKind::Image { "vec4(tlColor.rgb, 1.0)" } else { "tlColor" };
    // The site's `main` comes first, so a macro that wraps the toy's own function does not touch it.
    let unwrapping =
        if code.takes(entry, "inout") { format!("#undef {entry}\n") } else { String::new() };
    let main = format!(
        "{unwrapping}void tlShade() {{\n    vec4 tlColor = vec4(0.0);\n    \
         {entry}(tlColor, gl_FragCoord.xy{more});\n    tlTarget = {result};\n}}"
    );
    let ray = if kind == TabKind::Cube { RAY } else { "" };
    ShaderStage::new(
        &[repair::LIBRARY, LIBRARY, ray, &channels].concat(),
        Some(code.clone()),
        &main,
    )
}

/// WebGL zeroes `out` parameters too, and short shaders add to theirs from the start. A macro
/// that wraps the function may declare it once more, so each of its declarations is changed.
fn keep_color(text: String) -> String {
    let all = tokens(&text);
    // The function's other names, as in `#define mainImage inner(out vec4 o, vec2 p); ...`.
    let aliases =
        all.windows(3).filter(|three| [three[0].text, three[1].text] == ["define", "mainImage"]);
    let names: HashSet<_> =
        aliases.map(|three| three[2].text).chain(["mainImage", "mainCubemap"]).collect();
    let starts: Vec<_> = (all.windows(3))
        .filter(|three| {
            names.contains(three[0].text) && [three[1].text, three[2].text] == ["(", "out"]
        })
        .map(|three| three[2].start)
        .collect();
    let edges = [&[0], &starts[..], &[text.len()]].concat();
    edges.windows(2).map(|two| &text[two[0]..two[1]]).collect::<Vec<_>>().join("in")
}
