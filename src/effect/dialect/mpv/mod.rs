//! mpv's shaders, as its manual and libplacebo's describe them. `hooks` runs them.
//!
//! A file is a row of blocks. Each is some `//!` directives and a body: the GLSL of a pass, the
//! bytes of a texture or a buffer, or the default of a parameter.

mod block;
mod buffer;
pub(crate) mod hooks;
pub(crate) mod list;
mod parameter;
mod pass;
mod texture;

use block::{Kind, Section};
use hooks::HookPass;
pub(crate) use hooks::{HookFile, Member, Scaler};

use crate::{
    effect::{Definition, params::Header},
    error::{Result, bail, excerpt},
};

const MAX_BLOCKS: usize = 1024;
/// Of all the passes of a file.
const MAX_GLSL_BYTES: usize = 8 << 20;
/// Of all its textures and buffers. One for storage needs no data, so the file's size is no bound.
const MAX_DATA_BYTES: usize = 512 << 20;

pub(super) fn is_meant(source: &str) -> bool {
    let has = |directive: &str| {
        let mut rests = source.lines().filter_map(|line| line.trim_start().strip_prefix(directive));
        rests.any(|rest| rest.starts_with([' ', '\t']))
    };
    has("//!HOOK") && source.contains("hook")
        || has("//!TEXTURE") && has("//!FORMAT")
        || has("//!BUFFER") && has("//!VAR")
}

/// One effect of all `files`, each a name and a text.
pub(super) fn define(files: &[(String, String)]) -> Result<Definition> {
    let (mut header, mut hooks) = (Header::default(), Vec::new());
    for (name, source) in files {
        hooks.push(read(name, source, &mut header)?);
    }
    let passes = || hooks.iter().flat_map(|file| &file.passes);
    let mut stages = Vec::new();
    for stage in passes().flat_map(|pass| &pass.stages) {
        if !stages.contains(&stage.name()) {
            stages.push(stage.name());
        }
    }
    let count = match passes().count() {
        1 => "1 pass".into(),
        count => format!("{count} passes"),
    };
    let what = if files.len() == 1 {
        "An mpv shader".into()
    } else {
        format!("{} mpv shaders", files.len())
    };
    header.summary = match stages.is_empty() {
        true => format!("{what} with only textures or buffers, for others to bind."),
        false => format!("{what} with {count}, on {}.", stages.join(", ")),
    };
    let names: Vec<_> = files.iter().map(|(name, _)| &**name).collect();
    Ok(Definition { hooks, ..Definition::new(&names.join("+"), header, |_| Ok(())) })
}

/// It adds the file's parameters to `header`.
fn read(name: &str, source: &str, header: &mut Header) -> Result<HookFile> {
    let sections: Vec<_> = block::sections(name, source).take(MAX_BLOCKS + 1).collect();
    if sections.len() > MAX_BLOCKS {
        bail!(
            Effect,
            "{name}: a file may have {MAX_BLOCKS} passes, textures, buffers and parameters"
        );
    }
    let of_kind = |kind| sections.iter().filter(move |section: &&Section<'_>| section.kind == kind);
    if of_kind(Kind::Pass).map(|section| section.body.len()).sum::<usize>() > MAX_GLSL_BYTES {
        bail!(
            Effect,
            "{name}: the passes of a file may have {} MiB of GLSL in all",
            MAX_GLSL_BYTES >> 20
        );
    }
    let (passes, blocks, parameters, warnings) = Default::default();
    let mut file = HookFile { name: name.into(), passes, blocks, parameters, warnings };
    for section in of_kind(Kind::Parameter) {
        let parameter = parameter::read(section, header, &file.parameters)?;
        file.parameters.push(parameter);
    }
    let names = file
        .parameters
        .iter()
        .flat_map(|parameter| parameter.choices.iter().chain([&parameter.name]));
    let (variables, mut room) = (names.map(String::as_str).collect(), MAX_DATA_BYTES);
    for section in &sections {
        match section.kind {
            Kind::Texture => file.blocks.push(texture::read(section, &mut room)?),
            Kind::Buffer => file.blocks.push(buffer::read(section, &mut room)?),
            Kind::Parameter => {}
            Kind::Pass => match pass::read(section, &variables)? {
                pass if pass.stages.is_empty() => file.warnings.push(format!(
                    "has a pass with no HOOK at line {}, which is left out",
                    pass.line
                )),
                pass => file.passes.push(pass),
            },
        }
    }
    if file.passes.is_empty() && file.blocks.is_empty() {
        bail!(Effect, "{name} is not an mpv shader: it has no {} line", excerpt("//!HOOK"));
    }
    let expressions = || file.passes.iter().flat_map(HookPass::expressions);
    if expressions().any(|expression| expression.has_or_equal) {
        file.warnings
            .push("has >= or <= in a size or a WHEN, which mean > and <, as in mpv".into());
    }
    if expressions().flat_map(|expression| expression.variables()).any(|name| name == "PTS") {
        file.warnings.push("has PTS in a size or a WHEN, where it keeps its default".into());
    }
    Ok(file)
}
