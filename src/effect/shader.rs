//! An effect written in GLSL, and the `//!` lines in which it declares itself.
//!
//! ```text
//! //! @param NAME DEFAULT MIN..MAX  what it does
//! //! @affine                       the function folds into a matrix,
//! //! @affine unless NAME           or does so while NAME has its default
//! ```

use std::{ops::RangeInclusive, sync::Arc};

use super::{Constant, Operation};
use crate::{
    error::{Result, bail, error, excerpt},
    names::unknown_name,
};

/// A number that the user may set.
#[derive(Clone, Debug)]
struct Parameter {
    name: String,
    default: f32,
    range: RangeInclusive<f32>,
}

impl Parameter {
    fn declared(mut words: std::str::SplitWhitespace<'_>) -> Option<Self> {
        let name = words.next()?.to_owned();
        let default = words.next()?.parse().ok()?;
        let (min, max) = words.next()?.split_once("..")?;
        let range = min.parse().ok()?..=max.parse().ok()?;
        range.contains(&default).then_some(Self { name, default, range })
    }

    fn value(&self, text: &str) -> Result<f32> {
        let (name, min, max) = (&self.name, self.range.start(), self.range.end());
        let value = text.parse().ok().filter(|value| self.range.contains(value));
        value.ok_or_else(|| {
            error!(Usage, "{name} takes a number from {min} to {max}, not {}", excerpt(text))
        })
    }
}

/// A `KEY=VALUE` of the user's. The key may be left out for the first parameter.
pub(super) type Argument = (Option<String>, String);

#[derive(Clone, Debug)]
pub(super) struct Shader {
    source: Arc<str>,
    parameters: Vec<Parameter>,
    /// If the function can be affine: the parameters that must keep their defaults for that.
    affine_unless: Option<Vec<String>>,
}

impl Shader {
    pub fn parse(source: &str) -> Result<Self> {
        let mut shader =
            Self { source: source.into(), parameters: Vec::new(), affine_unless: None };
        for (number, line) in (1..).zip(source.lines()) {
            let Some(declaration) = line.trim_start().strip_prefix("//! @") else { continue };
            let mut words = declaration.split_whitespace();
            match words.next() {
                Some("param") => {
                    shader.parameters.push(Parameter::declared(words).ok_or_else(|| {
                        error!(Effect, "line {number}: expected `@param NAME DEFAULT MIN..MAX`")
                    })?)
                }
                Some("affine") => {
                    shader.affine_unless = Some(words.skip(1).map(str::to_owned).collect())
                }
                _ => bail!(Effect, "line {number}: expected `@param` or `@affine`"),
            }
        }
        Ok(shader)
    }

    /// The operation that this shader is with the user's arguments.
    pub fn with(&self, arguments: &[Argument]) -> Result<Operation> {
        let names: Vec<_> = self.parameters.iter().map(|p| p.name.as_str()).collect();
        let mut given = vec![None; names.len()];
        for (key, text) in arguments {
            let key = key.as_deref().or(names.first().copied()).unwrap_or(text);
            let index = names.iter().position(|name| name.eq_ignore_ascii_case(key));
            let index = index.ok_or_else(|| unknown_name("parameter", key, &names))?;
            if given[index].replace(self.parameters[index].value(text)?).is_some() {
                bail!(Usage, "{key} is given twice");
            }
        }

        let mut operation = Operation {
            source: self.source.clone(),
            constants: Vec::new(),
            uniforms: Vec::new(),
            table: Arc::new([]),
            affine: self.affine_unless.is_some(),
        };
        for (parameter, value) in self.parameters.iter().zip(given) {
            let (name, value) = (parameter.name.clone(), value.unwrap_or(parameter.default));
            let bends = self.affine_unless.iter().flatten().any(|other| *other == name);
            if bends && value == parameter.default {
                // As a constant it lets the compiler drop the code that it switches off.
                operation.constants.push((name, Constant::Float(value)));
            } else {
                operation.affine &= !bends;
                operation.uniforms.push((name, value));
            }
        }
        Ok(operation)
    }
}
