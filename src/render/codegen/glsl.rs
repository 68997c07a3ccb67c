//! A shader's source as it grows, and GLSL's spelling of values.

use std::{
    fmt::{Debug, Display},
    sync::Arc,
};

use crate::{effect::Code, video::Affine};

/// It remembers where each effect's file is in it, so that an error can be traced back there.
#[derive(Clone, Debug, Default)]
pub(crate) struct Glsl {
    text: String,
    /// Where each effect's file starts, in bytes.
    files: Vec<(usize, Arc<Code>)>,
}

impl Glsl {
    pub fn of(source: impl Display) -> Self {
        Self { text: format!("{source}\n"), files: Vec::new() }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn append(&mut self, source: impl Display) -> &mut Self {
        self.text += &format!("{source}\n");
        self
    }

    /// Appends `code`, with all that it declares, and the `variables` that it is given, in `scope`.
    pub fn append_scoped<'a>(
        &mut self,
        code: &Arc<Code>,
        scope: usize,
        variables: impl Iterator<Item = &'a str>,
    ) -> &mut Self {
        let text = code.scoped(scope, variables);
        self.text += &code.built_in_forms(scope, &text);
        self.append_code(code, &text)
    }

    /// Appends `text`, which is `code` line for line.
    pub fn append_code(&mut self, code: &Arc<Code>, text: &str) -> &mut Self {
        self.files.push((self.text.len(), code.clone()));
        // A bracket that it leaves open is then an error here, and not in the next file.
        let end = format!("void tlEnd{}() {{}}\n", self.files.len());
        self.append(text).append(end)
    }

    pub fn files(&self) -> impl Iterator<Item = &Code> {
        self.files.iter().map(|(_, code)| &**code)
    }

    pub fn extend(&mut self, other: &Self) -> &mut Self {
        let files = other.files.iter().map(|(at, code)| (self.text.len() + at, code.clone()));
        self.files.extend(files.collect::<Vec<_>>());
        self.text += &other.text;
        self
    }

    /// With `change` made to its text. That must keep each line in its place.
    pub fn changed(&self, change: impl Fn(&str) -> String) -> Self {
        let (mut glsl, mut copied) = (Self::default(), 0);
        for (start, code) in &self.files {
            glsl.text += &change(&self.text[std::mem::replace(&mut copied, *start)..*start]);
            glsl.files.push((glsl.text.len(), code.clone()));
        }
        glsl.text += &change(&self.text[copied..]);
        glsl
    }

    pub fn define(&mut self, name: impl Display, value: impl Display) -> &mut Self {
        self.append(format_args!("#define {name} {value}"))
    }

    /// The effect's file that is on `line`, or is the last before it, and the line of that file.
    pub fn origin(&self, line: usize) -> Option<(&Code, usize)> {
        self.files.iter().rev().find_map(|(start, code)| {
            let first = self.text[..*start].matches('\n').count();
            Some((&**code, line.checked_sub(first).filter(|line| *line > 0)?))
        })
    }
}

/// `kind(a, b, ...)`, with every float at full precision.
pub(super) fn vector(kind: &str, values: impl IntoIterator<Item = impl Debug>) -> String {
    let values: Vec<_> = values.into_iter().map(|value| format!("{value:?}")).collect();
    format!("{kind}({})", values.join(", "))
}

pub(super) fn matrix(rows: Affine) -> String {
    vector("mat4x3", (0..4).flat_map(|column| rows.map(|row| row[column] as f32)))
}

/// The sum of `terms`, each times its weight. Terms with equal weights are added first, which
/// halves the multiplications of a symmetric filter.
pub(super) fn weighted_sum(terms: impl IntoIterator<Item = (String, f32)>) -> String {
    let mut groups: Vec<(f32, Vec<String>)> = Vec::new();
    for (term, weight) in terms.into_iter().filter(|(_, weight)| *weight != 0.0) {
        match groups.iter_mut().find(|group| group.0 == weight) {
            Some(group) => group.1.push(term),
            None => groups.push((weight, vec![term])),
        }
    }
    let product = |(weight, terms): (f32, Vec<String>)| match (weight, &terms[..]) {
        (1.0, _) => terms.join(" + "),
        (_, [term]) => format!("{term} * {weight:?}"),
        _ => format!("({}) * {weight:?}", terms.join(" + ")),
    };
    groups.into_iter().map(product).reduce(|a, b| format!("{a} + {b}")).unwrap_or("0.0".into())
}

/// A float's literal, at full precision.
pub(super) fn float(value: f32) -> String {
    format!("{value:?}")
}
