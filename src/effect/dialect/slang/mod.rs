//! RetroArch's shaders: a `.slangp` preset, or one `.slang` file.
//!
//! A preset is a list of passes, each a file of Vulkan's GLSL with a vertex and a fragment stage.
//!
//! ```text
//! preset ─▶ librashader ─▶ sources ─▶ glslang ─▶ SPIRV-Cross ─▶ OpenGL's GLSL ─▶ shader passes
//!           └────── `preset` ──────┘  └────────────── `translate` ────────────┘  `passes`, `semantics`
//! ```

mod files;
mod passes;
mod preset;
mod semantics;
mod translate;

use std::{path::Path, sync::OnceLock};

use preset::Preset;

use crate::{
    effect::{Definition, params::Header},
    error::Result,
};

pub(in crate::effect) fn read(name: &str, path: &Path) -> Result<Definition> {
    let (preset, parameters) = Preset::read(path)?;
    let summary = match preset.passes.len() {
        1 => "A RetroArch shader.".into(),
        count => format!("A RetroArch preset with {count} passes."),
    };
    let (header, files) =
        (Header { summary, parameters, ..Header::default() }, preset.files.clone());
    // Listing its parameters needs no compiler.
    let programs = OnceLock::new();
    let definition = Definition::new(name, header, move |effect| {
        let programs = programs.get_or_init(|| translate::all(&preset.passes));
        passes::lower(effect, &preset, programs.as_ref().map_err(Clone::clone)?)
    });
    Ok(Definition { files, has_viewport: true, ..definition })
}
