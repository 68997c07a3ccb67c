//! How users spell an effect: `NAME[:KEY=VALUE,...]` or `FILE`.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

use super::{Effect, Operation, builtin, cube, shader::Argument};
use crate::error::{Result, bail, excerpt};

/// An effect as the user named it. Its name and arguments are checked; its file is not yet read.
#[derive(Clone, Debug)]
pub struct EffectSpec(Kind);

#[derive(Clone, Debug)]
enum Kind {
    BuiltIn(String, Operation),
    Cube(PathBuf),
}

impl EffectSpec {
    /// Reads `color:saturation=1.3,contrast=1.1` or `look.cube`.
    pub fn parse(spec: &OsStr) -> Result<Self> {
        let path = Path::new(spec);
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cube")) {
            return Ok(Self(Kind::Cube(path.to_owned())));
        }
        let spec = spec.to_string_lossy();
        let (name, list) = spec.split_once(':').unwrap_or((&spec, ""));
        if name.to_ascii_lowercase().ends_with(".cube") {
            bail!(Usage, "{name}: a LUT takes no parameters");
        }
        let shader = builtin::find(name.trim())?;
        let name = name.trim().to_ascii_lowercase();
        let operation = arguments(list).and_then(|arguments| shader.with(&arguments));
        let operation = operation.map_err(|error| error.about(&name))?;
        Ok(Self(Kind::BuiltIn(name, operation)))
    }

    /// The file that the effect is read from, if any.
    pub fn path(&self) -> Option<&Path> {
        match &self.0 {
            Kind::BuiltIn(..) => None,
            Kind::Cube(path) => Some(path),
        }
    }

    /// Takes a relative path to start at `folder`.
    pub fn rebase(&mut self, folder: &Path) {
        if let Kind::Cube(path) = &mut self.0 {
            *path = folder.join(&path);
        }
    }

    /// Reads the effect's file, if it has one.
    pub fn load(&self) -> Result<Effect> {
        Ok(match &self.0 {
            Kind::BuiltIn(name, operation) => {
                Effect { name: name.clone(), operations: vec![operation.clone()] }
            }
            Kind::Cube(path) => Effect {
                name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
                operations: cube::read(path)?.into_iter().map(Operation::from).collect(),
            },
        })
    }
}

fn arguments(list: &str) -> Result<Vec<Argument>> {
    let items = list.split(',').map(str::trim).filter(|item| !item.is_empty());
    let argument = |(position, item): (usize, &str)| match item.split_once('=') {
        Some((key, value)) => Ok((Some(key.trim().to_owned()), value.trim().to_owned())),
        None if position == 0 => Ok((None, item.to_owned())),
        None => bail!(Usage, "expected KEY=VALUE, not {}; decimals take a point", excerpt(item)),
    };
    items.enumerate().map(argument).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn operation(spec: &str) -> Operation {
        Effect::load(spec).unwrap().operations.remove(0)
    }

    #[test]
    fn the_first_key_may_be_left_out() {
        let uniforms = operation("color:0.25, hue = 90").uniforms;
        assert!(uniforms.contains(&("brightness".into(), 0.25)));
        assert!(uniforms.contains(&("hue".into(), 90.0)));
        assert!(uniforms.contains(&("contrast".into(), 1.0)));
    }

    #[test]
    fn color_is_affine_until_gamma_bends_it() {
        assert!(operation("color:saturation=2,gamma=1").affine);
        assert!(!operation("color:gamma=1.1").affine);
    }

    #[test]
    fn wrong_arguments_name_the_fix() {
        for (spec, expected) in [
            ("colour", "did you mean `color`?"),
            ("color:saturaton=1", "did you mean `saturation`?"),
            ("color:gamma=0", "from 0.1 to 10"),
            ("color:hue=NaN", "not `NaN`"),
            ("color:contrast=1,3", "decimals take a point"),
            ("color:hue=1,hue=2", "given twice"),
            ("look.cube:strength=1", "no parameters"),
        ] {
            let message = Effect::load(spec).unwrap_err().to_string();
            assert!(message.contains(expected), "{spec}: {message}");
        }
    }
}
