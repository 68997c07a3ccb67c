//! Joins GLSL files and fills in their constants.

use std::fmt::{Display, Write};

use crate::video::Affine;

/// A shader's source as it grows.
#[derive(Clone, Default)]
pub(super) struct Glsl(String);

impl Glsl {
    pub fn versioned() -> Self {
        Self("#version 330 core\n".into())
    }

    pub fn append(&mut self, source: impl Display) -> &mut Self {
        // Writing to a `String` cannot fail.
        let _ = writeln!(self.0, "{source}");
        self
    }

    pub fn define(&mut self, name: impl Display, value: impl Display) -> &mut Self {
        self.append(format_args!("#define {name} {value}"))
    }

    /// Defines `name` as 0 or 1, for `#if`.
    pub fn switch(&mut self, name: impl Display, on: bool) -> &mut Self {
        self.define(name, u8::from(on))
    }

    /// Defines `name(f)` as a call of `f` with each list of arguments: a loop, unrolled.
    pub fn each(&mut self, name: &str, calls: impl IntoIterator<Item = impl Display>) -> &mut Self {
        let calls: Vec<_> = calls.into_iter().map(|arguments| format!("f({arguments});")).collect();
        self.define(format_args!("{name}(f)"), calls.join(" "))
    }

    pub fn finish(self) -> String {
        self.0
    }
}

/// The vertex and the fragment shader of a file that tells them apart by `#if VERTEX`.
pub(crate) fn both_stages(source: &str) -> [String; 2] {
    [true, false].map(|is_vertex| {
        let mut glsl = Glsl::versioned();
        glsl.switch("VERTEX", is_vertex).append(source);
        glsl.finish()
    })
}

/// `kind(a, b, ...)`, with every float at full precision.
pub(super) fn vector(kind: &str, values: impl IntoIterator<Item = impl std::fmt::Debug>) -> String {
    let values: Vec<_> = values.into_iter().map(|value| format!("{value:?}")).collect();
    format!("{kind}({})", values.join(", "))
}

pub(super) fn matrix(rows: Affine) -> String {
    vector("mat4x3", (0..4).flat_map(|column| rows.map(|row| row[column] as f32)))
}
