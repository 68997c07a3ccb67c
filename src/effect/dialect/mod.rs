//! The six kinds of shader file. Each lowers to nodes of the graph, and nothing after `effect`
//! knows which kind a node came from. CONTRIBUTING.md says how to add one.

mod gl_transitions;
mod isf;
pub(crate) mod mpv;
mod own;
mod shadertoy;
#[cfg(feature = "retroarch")]
mod slang;

use std::path::{Path, PathBuf};

pub(crate) use mpv::{HookFile, Member, Scaler};
pub(super) use own::define as define_own;
pub(super) use shadertoy::read_folder;

use super::{
    Definition, Piece,
    file::shader as source,
    glsl::{limits, tokens},
};
use crate::error::{Result, bail};

pub(super) fn read(name: &str, path: &Path) -> Result<Definition> {
    let extension = path.extension().map(|found| found.to_ascii_lowercase());
    if extension.as_ref().is_some_and(|found| found == "slang" || found == "slangp") {
        #[cfg(feature = "retroarch")]
        return slang::read(name, path);
        #[cfg(not(feature = "retroarch"))]
        bail!(
            Effect,
            "{name} is RetroArch's, and trilane was built without its `retroarch` feature"
        );
    }
    let source = source(path)?;
    match extension {
        Some(found) if found == "json" => shadertoy::define_export(name, &source),
        Some(found) if found == "hook" => mpv::define(&[(name.into(), source)]),
        _ => define(name, source, Some(vertex_path(path))),
    }
}

/// Most kinds are told from the text, since they go by several extensions. ISF's may have a vertex shader.
pub(super) fn define(
    name: &str,
    source: String,
    vertex_path: Option<PathBuf>,
) -> Result<Definition> {
    if mpv::is_meant(&source) {
        return mpv::define(&[(name.into(), source)]);
    }
    limits::check(&[Piece::whole(name, &source)])?;
    let globals = tokens::globals(&tokens::clean(&source));
    if isf::is_meant(&source) {
        let vertex =
            vertex_path.as_deref().filter(|path| path.exists()).map(named_source).transpose()?;
        vertex
            .iter()
            .try_for_each(|(name, source)| limits::check(&[Piece::whole(name, source)]))?;
        Ok(Definition { files: Vec::from_iter(vertex_path), ..isf::define(name, &source, vertex)? })
    } else if globals.contains_key("transition") && source.contains("getFromColor") {
        // It may have helpers that are named as another kind's entry point is.
        gl_transitions::define(name, &source)
    } else if globals.contains_key("mainImage")
        || !globals.contains_key("effect") && source.contains("void mainImage")
    {
        shadertoy::define(name, &source)
    } else if globals.contains_key("effect") {
        own::define(name, &source)
    } else if globals.contains_key("transition") {
        gl_transitions::define(name, &source)
    } else {
        bail!(
            Effect,
            "{name} defines neither `effect`, `mainImage` nor `transition`, and has no ISF header and no `//!HOOK`"
        )
    }
}

/// A list of mpv's shaders, as one effect.
pub(super) fn read_list(first: &Path, more: &[PathBuf]) -> Result<Definition> {
    const MAX_FILES: usize = 32;
    if more.len() >= MAX_FILES {
        bail!(Usage, "a list may have {MAX_FILES} shaders, not {}", more.len() + 1);
    }
    let paths = [first].into_iter().chain(more.iter().map(PathBuf::as_path));
    mpv::define(&paths.map(named_source).collect::<Result<Vec<_>>>()?)
}

fn named_source(path: &Path) -> Result<(String, String)> {
    Ok((path.file_name().unwrap_or_default().to_string_lossy().into_owned(), source(path)?))
}

fn vertex_path(path: &Path) -> PathBuf {
    let spellings = ["vs", "VS", "vert"].map(|extension| path.with_extension(extension));
    spellings.iter().find(|path| path.exists()).unwrap_or(&spellings[0]).clone()
}
