//! Joins GLSL files and fills in their constants.

use std::{
    fmt::{Debug, Display},
    sync::Arc,
};

use crate::{effect::Code, video::Affine};

pub(crate) const TRIANGLE: &str = include_str!("../../../shaders/kernel/triangle.glsl");

/// A shader's source as it grows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Glsl {
    text: String,
    /// Where each effect's file starts, in bytes.
    files: Vec<(usize, Arc<Code>)>,
    /// The macros that have been defined, in order.
    macros: Vec<String>,
}

impl Glsl {
    pub fn versioned() -> Self {
        Self { text: "#version 330 core\n".into(), ..Self::default() }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn append(&mut self, source: impl Display) -> &mut Self {
        // Kernels continue their macros' lines, which GLSL allows only from 4.20 on.
        self.text.extend(source.to_string().split("\\\n").chain(["\n"]));
        self
    }

    /// Appends `text`, which is `code` line for line.
    pub(crate) fn append_code(&mut self, code: &Arc<Code>, text: &str) -> &mut Self {
        self.files.push((self.text.len(), code.clone()));
        // A bracket that it leaves open is then an error here, and not in the next file.
        let end = format!("void tlEnd{}() {{}}", self.files.len());
        self.append(text).append(end)
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &Code> {
        self.files.iter().map(|(_, code)| &**code)
    }

    pub(crate) fn extend(&mut self, other: &Self) -> &mut Self {
        let files = other.files.iter().map(|(at, code)| (self.text.len() + at, code.clone()));
        self.files.extend(files.collect::<Vec<_>>());
        self.text += &other.text;
        self
    }

    pub fn define(&mut self, name: impl Display, value: impl Display) -> &mut Self {
        let name = name.to_string();
        self.macros.extend(name.split('(').next().map(str::to_owned));
        self.append(format_args!("#define {name} {value}"))
    }

    /// Defines `name` as 0 or 1, for `#if`.
    pub fn switch(&mut self, name: impl Display, on: bool) -> &mut Self {
        self.define(name, u8::from(on))
    }

    /// Defines `name(f)` as a call of `f` with each list of arguments: a loop, unrolled.
    pub(crate) fn each(
        &mut self,
        name: &str,
        calls: impl IntoIterator<Item = impl Display>,
    ) -> &mut Self {
        let calls: Vec<_> = calls.into_iter().map(|arguments| format!("f({arguments});")).collect();
        self.define(format_args!("{name}(f)"), calls.join(" "))
    }

    /// The macros that `write` defines end with it, so that a file can be set in many times.
    pub(crate) fn scope(&mut self, write: impl FnOnce(&mut Self)) {
        let before = self.macros.len();
        write(self);
        for name in self.macros.split_off(before) {
            self.append(format_args!("#undef {name}"));
        }
    }

    /// Gives each of `names` the number of an instance.
    pub(crate) fn instance(&mut self, names: &[&str], number: usize) -> &mut Self {
        names.iter().for_each(|name| _ = self.define(name, format_args!("{name}{number}")));
        self
    }

    /// The effect's file that is on `line`, or is the last before it, and the line of that file.
    pub(crate) fn origin(&self, line: usize) -> Option<(&Code, usize)> {
        self.files.iter().rev().find_map(|(start, code)| {
            let first = self.text[..*start].matches('\n').count();
            Some((&**code, line.checked_sub(first).filter(|own| *own > 0)?))
        })
    }
}

/// The vertex and the fragment shader of a file that tells them apart by `#if VERTEX`.
pub(crate) fn both_stages(source: &str) -> [String; 2] {
    [true, false]
        .map(|is_vertex| Glsl::versioned().switch("VERTEX", is_vertex).append(source).text.clone())
}

/// `kind(a, b, ...)`, with every float at full precision.
pub(crate) fn vector(kind: &str, values: impl IntoIterator<Item = impl Debug>) -> String {
    let values: Vec<_> = values.into_iter().map(|value| format!("{value:?}")).collect();
    format!("{kind}({})", values.join(", "))
}

pub(crate) fn matrix(rows: Affine) -> String {
    vector("mat4x3", (0..4).flat_map(|column| rows.map(|row| row[column] as f32)))
}

/// `x, y` for every point, row by row.
pub(crate) fn grid([columns, rows]: [std::ops::Range<i32>; 2]) -> impl Iterator<Item = String> {
    rows.flat_map(move |y| columns.clone().map(move |x| format!("{x}, {y}")))
}
