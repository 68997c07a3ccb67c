//! A file of GLSL, ready to be set among others.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use super::tokens::{Declared, clean, globals, outer_words, rename, tokens};

#[derive(Debug, PartialEq)]
pub(crate) struct Code {
    /// What messages call the file.
    pub name: String,
    /// As its author wrote it.
    pub original: String,
    /// The same lines, as a driver should see them.
    text: String,
    globals: HashMap<String, Declared>,
    words: HashSet<String>,
    /// Whether it has a `##`, with which a macro can make a name that is none of its words.
    pastes_tokens: bool,
    /// The first word of each declaration outside any function.
    outer_words: Vec<String>,
}

impl Code {
    /// `name` is what messages call the file, and errors give lines of `source`.
    pub fn new(name: &str, source: &str) -> Arc<Self> {
        Self::adapted(name, source, |text| text)
    }

    /// `adapt` may change the clean text, but not which line anything is on.
    pub(in crate::effect) fn adapted(
        name: &str,
        source: &str,
        adapt: impl FnOnce(String) -> String,
    ) -> Arc<Self> {
        let text = adapt(clean(source));
        let words = tokens(&text).iter().map(|token| token.text.to_owned()).collect();
        let (globals, outer_words) = (globals(&text), outer_words(&text));
        Arc::new(Self {
            name: name.into(),
            original: source.into(),
            pastes_tokens: text.contains("##"),
            text,
            globals,
            words,
            outer_words,
        })
    }

    pub fn declares(&self, name: &str) -> bool {
        self.globals.contains_key(name)
    }

    /// Whether it may use `name`.
    pub fn mentions(&self, name: &str) -> bool {
        self.pastes_tokens || self.has_word(name)
    }

    /// Whether `word` is written in it.
    pub fn has_word(&self, word: &str) -> bool {
        self.words.contains(word)
    }

    /// Whether it has a variable outside any function.
    pub(in crate::effect) fn has_state(&self) -> bool {
        self.outer_words
            .iter()
            .any(|first| !["const", "precision", "struct"].contains(&first.as_str()))
    }

    /// Whether it declares a fragment shader's output.
    pub fn has_output(&self) -> bool {
        self.outer_words.iter().any(|first| ["out", "layout"].contains(&first.as_str()))
    }

    /// Whether the first argument of `function` is of this type.
    pub(in crate::effect) fn takes(&self, function: &str, kind: &str) -> bool {
        let mut tokens = tokens(&self.text);
        tokens.retain(|token| !["in", "const", "highp", "mediump", "lowp"].contains(&token.text));
        tokens.windows(3).any(|three| {
            [0, 1, 2].map(|at| three[at].text) == [function, "(", kind] && !three[0].is_in_directive
        })
    }

    /// A driver's words, with names as their author wrote them.
    pub fn unscoped(text: &str) -> String {
        let mut pieces = text.split("tl");
        let first = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(first, |all, piece| {
            let after = piece.trim_start_matches(|c: char| c.is_ascii_digit());
            match after.strip_prefix('x').filter(|_| after != piece) {
                Some(name) => all + name,
                None => all + "tl" + piece,
            }
        })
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
