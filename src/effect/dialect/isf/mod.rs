//! The Interactive Shader Format, versions 1 and 2.
//!
//! An ISF file is one source for all its passes, which it tells apart by `PASSINDEX`. Each pass
//! becomes a program of its own in which that is a constant, so the compiler drops the others' code.

mod expression;
mod json;
mod manifest;
mod passes;
mod stages;

use manifest::Manifest;
use stages::Stages;

use crate::{
    effect::{Code, Definition, glsl::repair},
    error::{Result, error},
};

/// The uniforms of ISF, which a shader may declare for itself.
const GIVEN: [&str; 8] = [
    "RENDERSIZE",
    "TIME",
    "TIMEDELTA",
    "DATE",
    "FRAMEINDEX",
    "PASSINDEX",
    "isf_FragNormCoord",
    "vv_FragNormCoord",
];

pub(super) fn is_meant(source: &str) -> bool {
    json::find(source).is_some()
}

/// `vertex` is the name and the text of the second file, if there is one.
pub(super) fn define(
    name: &str,
    source: &str,
    vertex: Option<(String, String)>,
) -> Result<Definition> {
    let (mut header, manifest) = Manifest::read(&json::parse(name, source)?)
        .map_err(|cause| error!(Effect, cause => "{name}: {cause}"))?;
    if !manifest.video.is_empty() {
        header.unsettable.push((manifest.video.clone(), "is the video".into()));
    }
    let is_given =
        |name: &str| GIVEN.contains(&name) || header.declares(name) || manifest.has_image(name);
    let code =
        |name: &str, source: &str| Code::adapted(name, source, |text| repair::all(&text, is_given));
    let (fragment, vertex) =
        (code(name, source), vertex.map(|(name, source)| code(&name, &source)));

    let pictures = header.parameters.iter().map(|parameter| &parameter.name);
    let targets = manifest.passes.iter().map(|pass| &pass.target);
    let stages = Stages::new(fragment, vertex, pictures.chain(targets).chain([&manifest.video]));
    Ok(Definition::new(name, header, move |effect| passes::lower(effect, &manifest, &stages)))
}
