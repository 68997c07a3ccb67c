//! The effects that go by a name: the files in `shaders/effects/`, which the build script embeds,
//! and those that need more than a function of one pixel.

use super::{Definition, dialect, filters, geometry, header::Header, lowering::Lowering};
use crate::{error::Result, names::unknown_name};

/// An effect's name, its header, and what lowers it.
pub(super) type Native = (&'static str, &'static str, fn(&mut Lowering<'_>) -> Result<()>);

/// Each file's name and source.
const SHADERS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

fn natives() -> impl Iterator<Item = &'static Native> {
    geometry::EFFECTS.iter().chain(filters::EFFECTS)
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    SHADERS.iter().map(|row| row.0).chain(natives().map(|row| row.0))
}

pub(super) fn find(name: &str) -> Result<Definition> {
    let is_meant = |known: &str| known.eq_ignore_ascii_case(&name.replace('_', "-"));
    if let Some((name, source)) = SHADERS.iter().find(|row| is_meant(row.0)) {
        return dialect::define_own(name, source);
    }
    match natives().find(|row| is_meant(row.0)) {
        Some(&(name, header, lower)) => {
            Ok(Definition::new(name, Header::parse(name, header)?, lower))
        }
        None => {
            let known: Vec<_> = names().chain(["FILE.cube", "FILE.glsl", "FILE.fs"]).collect();
            Err(unknown_name("effect", name, &known))
        }
    }
}
