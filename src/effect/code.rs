//! A file of GLSL, ready to be set among others.

use std::{collections::HashMap, sync::Arc};

use super::tokens::{Declared, clean, globals, rename, tokens};

#[derive(Debug)]
pub(crate) struct Code {
    /// What messages call the file.
    pub name: String,
    /// As its author wrote it.
    pub original: String,
    /// The same lines, as a driver should see them.
    pub(super) text: String,
    pub(super) globals: HashMap<String, Declared>,
}

impl Code {
    pub fn new(name: &str, source: &str) -> Arc<Self> {
        Self::adapted(name, source, |text| text)
    }

    /// `adapt` may change the clean text, but not which line anything is on.
    pub(super) fn adapted(
        name: &str,
        source: &str,
        adapt: impl FnOnce(String) -> String,
    ) -> Arc<Self> {
        let text = adapt(clean(source));
        Arc::new(Self { name: name.into(), original: source.into(), globals: globals(&text), text })
    }

    pub fn declares(&self, name: &str) -> bool {
        self.globals.contains_key(name)
    }

    pub(super) fn mentions(&self, word: &str) -> bool {
        tokens(&self.text).iter().any(|token| token.text == word)
    }

    /// What `name` is called in the text that has `scope` to itself. GLSL reserves names with two
    /// underscores in a row, so none is put in between.
    pub fn scoped_name(scope: usize, name: &str) -> String {
        format!("tl{scope}x{name}")
    }

    /// The text with all that it declares, and the `variables` that it is given, in `scope`.
    pub fn scoped<'a>(&self, scope: usize, variables: impl Iterator<Item = &'a str>) -> String {
        let mut names = self.globals.clone();
        for variable in variables {
            let known = names.entry(variable.into()).or_insert(Declared::Variable);
            if *known != Declared::Variable {
                *known = Declared::Everything;
            }
        }
        rename(&self.text, &names, |name| Self::scoped_name(scope, name))
    }
}
