//! An effect's parameters with their values, and the pictures that those name.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    header::{Header, Trait},
    parameter::{self, Parameter, ParameterKind, Value},
    picture::Picture,
};
use crate::error::{Result, bail};

#[derive(Clone)]
pub(super) struct Settings {
    pub header: Arc<Header>,
    /// This and the next three have an entry for each of the header's parameters.
    pub values: Vec<Value>,
    /// Whether the user has given the value, even if it is the default.
    pub are_given: Vec<bool>,
    pub pictures: Vec<Option<Arc<Picture>>>,
    pub picture_files: Vec<Option<PathBuf>>,
    /// The folder of the effect's own file, where the pictures that its defaults name lie.
    home: Option<PathBuf>,
}

impl Settings {
    /// Reads the pictures that the values name. The paths of those that are not defaults start at
    /// `folder`.
    pub fn new(
        header: Arc<Header>,
        given: Vec<Option<Value>>,
        home: Option<&Path>,
        folder: &Path,
    ) -> Result<Self> {
        let are_given = given.iter().map(Option::is_some).collect();
        let values = header.parameters.iter().zip(given);
        let values: Vec<_> =
            values.map(|(own, value)| value.unwrap_or(own.default.clone())).collect();
        let (pictures, picture_files) = (vec![None; values.len()], vec![None; values.len()]);
        let home = home.map(PathBuf::from);
        let mut settings = Self { header, values, are_given, pictures, picture_files, home };
        (0..settings.values.len()).try_for_each(|index| settings.load_picture(index, folder))?;
        Ok(settings)
    }

    /// Those of an effect that has no parameters.
    pub fn none() -> Self {
        let (header, values, pictures, picture_files, home) = Default::default();
        Self { header, values, are_given: Vec::new(), pictures, picture_files, home }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Parameter, &Value)> {
        self.header.parameters.iter().zip(&self.values)
    }

    /// These settings with one value changed, spelled as on the command line.
    pub fn with(&self, parameter: &str, value: &str) -> Result<Self> {
        let (mut changed, index) = (self.clone(), self.header.index_of(parameter)?);
        changed.values[index] = self.header.parameters[index].parse(value)?;
        changed.are_given[index] = true;
        changed.load_picture(index, Path::new("")).map(|()| changed)
    }

    /// If the header's promise holds for these values: the parameters on which it rests.
    pub fn holds(&self, promise: Trait) -> Option<&[usize]> {
        self.header.holds(promise, &self.values)
    }

    pub fn end_events(&mut self) {
        let settings = self.header.parameters.iter().zip(&mut self.values);
        let events = settings.filter(|(parameter, _)| parameter.kind == ParameterKind::Event);
        events.for_each(|(_, value)| *value = Value::Bool(false));
    }

    fn load_picture(&mut self, index: usize, folder: &Path) -> Result<()> {
        let (parameter, value) = (&self.header.parameters[index], &self.values[index]);
        let text = match value {
            _ if parameter.kind != ParameterKind::Picture => return Ok(()),
            Value::Text(text) => text,
            _ => bail!(Usage, "it needs a picture; add {}=FILE", parameter.name),
        };
        let folder = self.home.as_deref().filter(|_| *value == parameter.default).unwrap_or(folder);
        let (picture, file) = match parameter::color(text) {
            Some(color) => (Picture::of_color(&color), None),
            None => (Picture::read(&folder.join(text))?, Some(folder.join(text))),
        };
        (self.pictures[index], self.picture_files[index]) = (Some(Arc::new(picture)), file);
        Ok(())
    }
}
