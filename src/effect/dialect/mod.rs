//! The three kinds of shader file. Each lowers to nodes of the graph, and nothing after `effect`
//! knows which kind a node came from. CONTRIBUTING.md says how to add one.

mod isf;
mod own;
mod shadertoy;

use std::path::Path;

pub(super) use own::define as define_own;

use super::{
    definition::Definition,
    file,
    glsl::{limits, tokens},
};
use crate::error::{Result, bail};

const MAX_FILE_KIB: u64 = 256;

/// The kind is told from the text, since all three go by several extensions.
pub(super) fn read(name: &str, path: &Path) -> Result<Definition> {
    let (source, vertex_path) = (source(path)?, vertex_path(path));
    let read_vertex = || {
        let name = vertex_path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        vertex_path.exists().then(|| Ok((name, self::source(&vertex_path)?))).transpose()
    };
    let mut definition = define(name, &source, read_vertex)?;
    definition.files.extend(isf::is_meant(&source).then_some(vertex_path));
    Ok(definition)
}

/// `vertex` gives the name and the text of an ISF shader's second file, if it has one.
pub(super) fn define(
    name: &str,
    source: &str,
    vertex: impl FnOnce() -> Result<Option<(String, String)>>,
) -> Result<Definition> {
    limits::check(name, source)?;
    let globals = tokens::globals(&tokens::clean(source));
    if isf::is_meant(source) {
        let vertex = vertex()?;
        vertex.iter().try_for_each(|(name, source)| limits::check(name, source))?;
        isf::define(name, source, vertex)
    } else if globals.contains_key("mainImage") {
        shadertoy::define(name, source)
    } else if globals.contains_key("effect") {
        own::define(name, source)
    } else {
        bail!(Effect, "{name} defines neither `effect` nor `mainImage`, and has no ISF header")
    }
}

fn source(path: &Path) -> Result<String> {
    Ok(file::text(&file::bytes(path, "shader", MAX_FILE_KIB)?).into_owned())
}

fn vertex_path(path: &Path) -> std::path::PathBuf {
    let spellings = ["vs", "VS", "vert"].map(|extension| path.with_extension(extension));
    spellings.iter().find(|path| path.exists()).unwrap_or(&spellings[0]).clone()
}
