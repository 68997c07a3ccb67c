//! The effects in `shaders/effects/`, which the build script embeds.

use super::shader::Shader;
use crate::{error::Result, names::unknown_name};

/// Each built-in's name and source.
const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

pub(super) fn find(name: &str) -> Result<Shader> {
    match BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
        Some((_, source)) => Shader::parse(source),
        None => {
            let mut known: Vec<_> = BUILT_IN.iter().map(|(name, _)| *name).collect();
            known.push("FILE.cube");
            Err(unknown_name("effect", name, &known))
        }
    }
}
