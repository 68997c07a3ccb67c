//! An effect with values for its parameters.

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{AtEnd, Definition, Operation, Parameter, Settings, SideName, Value, params::Header};
use crate::error::Result;

/// A loaded effect, ready for a pipeline.
#[derive(Clone)]
pub struct Effect {
    pub(super) definition: Arc<Definition>,
    pub(super) settings: Settings,
}

impl Effect {
    /// A value that is `None` gets its default. The paths of pictures in `values` start at `folder`.
    pub(super) fn new(
        definition: Definition,
        (values, end): (Vec<Option<Value>>, Option<AtEnd>),
        folder: &Path,
    ) -> Result<Self> {
        let first = definition.files.first();
        let home = first.and_then(|file| if file.is_dir() { Some(&**file) } else { file.parent() });
        let settings = Settings::new(definition.header.clone(), values, end, home, folder)?;
        Ok(Self { definition: Arc::new(definition), settings })
    }

    /// What stands in a chain for the caller's render step with this number.
    pub(crate) fn of_render_step(number: usize) -> Self {
        Self::without_parameters(Definition::new("render step", Header::default(), move |effect| {
            effect.push(Operation::RenderStep(number));
            Ok(())
        }))
    }

    pub(super) fn without_parameters(definition: Definition) -> Self {
        Self { definition: definition.into(), settings: Settings::default() }
    }

    /// The built-in's name, or the file's name.
    pub fn name(&self) -> &str {
        &self.definition.name
    }

    /// Each parameter with its value.
    pub fn settings(&self) -> impl Iterator<Item = (&Parameter, &Value)> {
        self.settings.iter()
    }

    /// Sets a parameter to a value as the command line spells it. A failure changes nothing.
    pub fn set(&mut self, parameter: &str, value: &str) -> Result<()> {
        let changed = self.settings.with(parameter, value);
        self.settings = changed.map_err(|cause| cause.about(self.name()))?;
        Ok(())
    }

    /// Whether it is a shader of the user's, which the driver may refuse.
    pub(crate) fn is_users_shader(&self) -> bool {
        self.definition.text.is_some()
            || self.definition.files.iter().any(|file| !super::lut::is_named_so(file))
    }

    /// Its source, if that is in no file.
    pub(crate) fn text(&self) -> Option<&str> {
        self.definition.text.as_deref()
    }

    /// Ends the events that were set, each of which lasts for one frame.
    pub(crate) fn end_events(&mut self) {
        self.settings.end_events();
    }

    /// The side inputs that its parameters name.
    pub(crate) fn videos(&self) -> impl Iterator<Item = &SideName> {
        self.settings.videos()
    }

    /// The files that it reads: its own, and its pictures, videos and fonts.
    pub fn files(&self) -> Vec<PathBuf> {
        self.definition.files.iter().chain(self.settings.files.iter().flatten()).cloned().collect()
    }
}

impl fmt::Debug for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Effect").field(&self.name()).field(&self.settings.values).finish()
    }
}
