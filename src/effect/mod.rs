//! What a chain of effects means. No GL.
//!
//! A [`Definition`] says what an effect takes, and how it lowers to [`Step`]s. An [`Effect`] is one
//! with values for its parameters.

mod builtin;
mod bulk;
mod code;
mod cube;
mod dialect;
mod file;
mod filters;
mod geometry;
mod header;
mod lowering;
mod lut;
mod parameter;
mod picture;
mod spec;
mod step;
mod tokens;

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

use serde::Serialize;

pub(crate) use code::Code;
use header::Header;
use lowering::Lowering;
pub(crate) use lowering::{Lowered, Steering};
pub use parameter::{Parameter, ParameterKind, Value};
pub(crate) use picture::Picture;
pub use spec::EffectSpec;
pub(crate) use step::*;

use crate::error::{Result, bail};

type Lower = dyn Fn(&mut Lowering<'_>) -> Result<()> + Send + Sync;

struct Definition {
    name: String,
    header: Header,
    lower: Box<Lower>,
    /// The files that it was read from. Defaults name pictures beside the first.
    files: Vec<PathBuf>,
}

impl Definition {
    fn new(
        name: &str,
        header: Header,
        lower: impl Fn(&mut Lowering<'_>) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), header, lower: Box::new(lower), files: Vec::new() }
    }

    fn info(&self) -> EffectInfo {
        let Header { summary, parameters, .. } = self.header.clone();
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

impl EffectInfo {
    /// Every built-in effect.
    pub fn built_in() -> Result<Vec<Self>> {
        builtin::names().map(|name| Ok(builtin::find(name)?.info())).collect()
    }
}

/// A loaded effect, ready for a pipeline.
#[derive(Clone)]
pub struct Effect {
    definition: Arc<Definition>,
    /// This and the next two have an entry for each parameter.
    values: Vec<Value>,
    pictures: Vec<Option<Arc<Picture>>>,
    picture_files: Vec<Option<PathBuf>>,
}

impl Effect {
    /// Loads an effect as the command line spells it: `color:saturation=1.3` or `look.cube`.
    pub fn load(spec: &str) -> Result<Self> {
        EffectSpec::parse(spec.as_ref())?.load()
    }

    pub(crate) fn of_render_step(number: usize) -> Self {
        let (definition, (values, pictures, picture_files)) =
            (dialect::define_step(number).into(), Default::default());
        Self { definition, values, pictures, picture_files }
    }

    /// The paths of pictures in `values` start at `folder`.
    fn new(definition: Definition, values: Vec<Value>, folder: &Path) -> Result<Self> {
        let (pictures, picture_files) = (vec![None; values.len()], vec![None; values.len()]);
        let mut effect = Self { definition: Arc::new(definition), values, pictures, picture_files };
        (0..effect.values.len()).try_for_each(|index| effect.load_picture(index, folder))?;
        Ok(effect)
    }

    fn load_picture(&mut self, index: usize, folder: &Path) -> Result<()> {
        let (parameter, value) = (&self.definition.header.parameters[index], &self.values[index]);
        let text = match value {
            _ if parameter.kind != ParameterKind::Picture => return Ok(()),
            Value::Text(text) => text,
            _ => bail!(Usage, "it needs a picture; add {}=FILE", parameter.name),
        };
        let home = self.definition.files.first().and_then(|file| file.parent());
        let folder = home.filter(|_| *value == parameter.default).unwrap_or(folder);
        let (picture, file) = match parameter::color(text) {
            Some(color) => (Picture::of_color(&color), None),
            None => (Picture::read(&folder.join(text))?, Some(folder.join(text))),
        };
        (self.pictures[index], self.picture_files[index]) = (Some(Arc::new(picture)), file);
        Ok(())
    }

    /// The built-in's name, or the file's name.
    pub fn name(&self) -> &str {
        &self.definition.name
    }

    /// Each parameter with its value.
    pub fn settings(&self) -> impl Iterator<Item = (&Parameter, &Value)> {
        self.definition.header.parameters.iter().zip(&self.values)
    }

    /// Sets a parameter to a value as the command line spells it. A failure changes nothing.
    pub fn set(&mut self, parameter: &str, value: &str) -> Result<()> {
        let change = |mut changed: Self| {
            let index = self.definition.header.index_of(parameter)?;
            changed.values[index] = self.definition.header.parameters[index].parse(value)?;
            changed.load_picture(index, Path::new("")).map(|()| changed)
        };
        *self = change(self.clone()).map_err(|cause| cause.about(self.name()))?;
        Ok(())
    }

    /// Ends the events that were set, each of which lasts for one frame.
    pub(crate) fn end_events(&mut self) {
        let settings = self.definition.header.parameters.iter().zip(&mut self.values);
        let events = settings.filter(|(parameter, _)| parameter.kind == ParameterKind::Event);
        events.for_each(|(_, value)| *value = Value::Bool(false));
    }

    /// The files that it was read from: its own, and its pictures.
    pub fn files(&self) -> Vec<PathBuf> {
        self.definition.files.iter().chain(self.picture_files.iter().flatten()).cloned().collect()
    }
}

impl fmt::Debug for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Effect").field(&self.name()).field(&self.values).finish()
    }
}
