//! What stands in for the runtime and the stored model in a build without the `matting` feature.

use std::{ffi::OsStr, path::PathBuf};

use crate::{
    error::{Result, bail},
    video::Size,
};

const ABSENT: &str = "trilane was built without its `matting` feature";

pub(super) struct Runtime {
    pub size: Size,
    pub takes_any_size: bool,
}

impl Runtime {
    pub fn new(_: &[u8], _: Size) -> Result<Self, String> {
        Err(ABSENT.into())
    }

    pub fn run(&self, _: impl Fn(usize, usize) -> f32) -> Result<Vec<f32>, String> {
        Err(ABSENT.into())
    }
}

pub(super) fn installed_model() -> Result<PathBuf> {
    bail!(Usage, "{ABSENT}")
}

/// Fails, since this build has no `matting` feature.
pub fn install_model(_: Option<&OsStr>) -> Result<PathBuf> {
    bail!(Usage, "{ABSENT}")
}
