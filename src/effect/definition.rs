//! An effect before it has values: what it takes, and how it lowers.

use std::{path::PathBuf, sync::Arc};

use serde::Serialize;

use super::{Lowering, Parameter, dialect::HookFile, params::Header};
use crate::error::Result;

type Lower = dyn Fn(&mut Lowering<'_>) -> Result<()> + Send + Sync;

pub(super) struct Definition {
    pub name: String,
    pub header: Arc<Header>,
    /// It runs when a job starts, and again whenever the job is steered.
    pub lower: Box<Lower>,
    /// Its mpv shaders, if it is made of those. They are lowered with their neighbours', not by `lower`.
    pub hooks: Vec<HookFile>,
    /// Whether a `scale` right after it is the size that it draws at, and no effect of its own.
    pub has_viewport: bool,
    /// The files that it was read from, its main one first.
    pub files: Vec<PathBuf>,
    /// Its source, if that is in no file.
    pub text: Option<String>,
}

impl Definition {
    pub fn new(
        name: &str,
        header: Header,
        lower: impl Fn(&mut Lowering<'_>) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            header: header.into(),
            lower: Box::new(lower),
            hooks: Vec::new(),
            has_viewport: false,
            files: Vec::new(),
            text: None,
        }
    }

    pub fn info(&self) -> EffectInfo {
        let Header { summary, parameters, .. } = Header::clone(&self.header);
        EffectInfo { name: self.name.clone(), description: summary, parameters }
    }
}

/// What an effect says of itself. Serialized, this is an entry of `trilane effects --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EffectInfo {
    /// The built-in's name, or the file's name.
    pub name: String,
    /// What it does.
    pub description: String,
    /// What may be set, with the one whose key may be left out first.
    pub parameters: Vec<Parameter>,
}
