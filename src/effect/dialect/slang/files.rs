//! Finds the files that a preset or a shader names, and holds them to their limits.
//!
//! librashader reads them with no limit, and does not say which it has read. A file that includes
//! itself would overflow its stack, and `--watch` needs the list.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use crate::{
    effect::file,
    error::{Result, bail},
};

/// As in RetroArch.
pub(super) const MAX_PASSES: usize = 64;
const MAX_DEPTH: usize = 16;
/// Of a shader with all that it includes, and of a preset with all that it references.
const MAX_SHADER_KIB: u64 = 4 << 10;
const MAX_PRESET_KIB: u64 = 1 << 10;

#[derive(Default)]
pub(super) struct Files {
    /// Each after those that it names.
    pub paths: Vec<PathBuf>,
    /// The bytes of each, with those of all that it names.
    sizes: HashMap<PathBuf, u64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Preset,
    Shader,
}

impl Kind {
    /// The file that `line` names, and whether that must be there.
    fn named(self, line: &str) -> Option<(&str, bool)> {
        let (rest, is_needed) = match self {
            // A wildcard such as `$CORE$` may stand in a reference, so librashader is left to miss it.
            Self::Preset => (line.trim_start().strip_prefix("#reference")?, false),
            Self::Shader => match line.strip_prefix("#include ") {
                Some(rest) => (rest.split("//").next()?, true),
                None => (line.strip_prefix("#pragma include_optional")?, false),
            },
        };
        let rest = rest.trim();
        Some((rest.strip_prefix('"').map_or(Some(rest), |rest| rest.split('"').next())?, is_needed))
    }
}

/// The number of passes that a line of a preset states.
fn pass_count(line: &str) -> Option<f64> {
    let value = line.trim_start().strip_prefix("shaders")?.trim_start().strip_prefix('=')?;
    value.split(['"', ' ', '\t', ';', '#', '/']).find(|word| !word.is_empty())?.parse().ok()
}

impl Files {
    pub fn add(&mut self, path: &Path, kind: Kind) -> Result<()> {
        self.visit(path, kind, 0).map(drop)
    }

    fn visit(&mut self, path: &Path, kind: Kind, depth: usize) -> Result<u64> {
        let (what, most_kib) = match kind {
            Kind::Preset => ("preset", MAX_PRESET_KIB),
            Kind::Shader => ("shader", MAX_SHADER_KIB),
        };
        let (name, known) = (path.display(), path.canonicalize().unwrap_or_else(|_| path.into()));
        if let Some(size) = self.sizes.get(&known) {
            return Ok(*size);
        }
        let bytes = file::bytes(path, what, most_kib)?;
        let mut size = bytes.len() as u64;
        for (number, line) in
            (1..).zip(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').lines())
        {
            if kind == Kind::Preset
                && pass_count(line).is_some_and(|count| count > MAX_PASSES as f64)
            {
                bail!(Effect, "{name}:{number}: a preset may have {MAX_PASSES} passes");
            }
            let Some((named, is_needed)) = kind.named(line) else { continue };
            let named =
                if kind == Kind::Preset { &known } else { path }.with_file_name("").join(named);
            match named.exists() {
                false if is_needed => {
                    bail!(Effect, "{name}:{number}: {} is missing", named.display())
                }
                false => {}
                true if depth == MAX_DEPTH => {
                    bail!(
                        Effect,
                        "{name}:{number}: files may name each other {MAX_DEPTH} deep, and not in a circle"
                    )
                }
                true => size += self.visit(&named, kind, depth + 1)?,
            }
            if size > most_kib << 10 {
                bail!(
                    Effect,
                    "{name}:{number}: with the files that it names, a {what} may have {} MiB",
                    most_kib >> 10
                );
            }
        }
        self.sizes.insert(known.clone(), size);
        self.paths.push(known);
        Ok(size)
    }
}
