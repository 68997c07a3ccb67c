//! The `//!` lines in which an effect declares itself. docs/shaders.md describes them.

use std::{collections::HashMap, str::SplitWhitespace};

use super::{Parameter, ParameterKind, Value};
use crate::{
    effect::glsl::tokens::{is_identifier, is_type},
    error::{Error, Result, bail, error, excerpt},
    names::unknown_name,
    video::TextureShape,
};

pub(crate) const VIDEO: &str = "video";
const MAX_PARAMETERS: usize = 256;
/// With the video and the last frame, these fill the 16 texture units that a shader is sure to have.
const MAX_PICTURES: usize = 14;

/// Something that a header may say of its effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trait {
    /// The function is affine in R'G'B', ignores the position and leaves alpha alone.
    Affine,
    /// It is affine, and in Y'CbCr each component of its result depends on that component alone.
    Diagonal,
    /// It makes parts of the picture transparent.
    Alpha,
    /// It is left out unless the stream is tagged PQ or HLG.
    NeedsHdr,
    /// What it makes is BT.709.
    MakesBt709,
    /// Its parameter `peak`, unless it is given, is the brightest light that the stream states.
    TakesPeak,
}

const TRAITS: [(&str, Trait); 6] = [
    ("affine", Trait::Affine),
    ("diagonal", Trait::Diagonal),
    ("alpha", Trait::Alpha),
    ("needs-hdr", Trait::NeedsHdr),
    ("makes-bt709", Trait::MakesBt709),
    ("takes-peak", Trait::TakesPeak),
];

/// Each keyword for a parameter, and what follows the name and the default.
const KINDS: [(&str, &str); 14] = [
    ("param", " MIN..MAX"),
    ("int", " MIN..MAX"),
    ("rgb", " MIN..MAX"),
    ("choice", " A|B|C"),
    ("bool", ""),
    ("event", ""),
    ("color", ""),
    ("point", ""),
    ("size", ""),
    ("picture", ""),
    ("text", ""),
    ("font", ""),
    ("rate", ""),
    ("file", ""),
];

#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    pub summary: String,
    pub parameters: Vec<Parameter>,
    /// Each holds while the parameters beside it, by index, have their defaults.
    pub traits: Vec<(Trait, Vec<usize>)>,
    /// For each picture parameter that is more than a flat picture which must be there.
    pub picture_rules: HashMap<String, PictureRule>,
    /// Names that look like parameters and are none, each with what it is instead.
    pub unsettable: Vec<(String, String)>,
}

/// What a picture parameter takes.
#[derive(Clone, Debug)]
pub(crate) struct PictureRule {
    pub shape: TextureShape,
    /// The six files of a cube, where the parameter's default is the first of them.
    pub faces: Vec<String>,
    /// With no value, it is the first of these files that is in the effect's folder parameter. If
    /// there is none, the effect gets no picture, and makes do.
    pub file_names: Vec<String>,
    /// Whether the value [`VIDEO`] means the video, so that the effect gets no picture either.
    pub may_be_video: bool,
    /// Whether the shader gets only the red of a flat picture from that folder.
    pub is_red: bool,
}

impl PictureRule {
    pub fn new(shape: TextureShape) -> Self {
        Self {
            shape,
            faces: Vec::new(),
            file_names: Vec::new(),
            may_be_video: false,
            is_red: false,
        }
    }
}

impl Header {
    /// Errors start with `file:line`.
    pub fn parse(file: &str, source: &str) -> Result<Self> {
        let (mut header, mut traits) = (Self::default(), Vec::new());
        let at = |number, cause: Error| error!(Effect, cause => "{file}:{number}: {cause}");
        for (number, line) in (1..).zip(source.lines()) {
            let promise = header.read_line(line).map_err(|cause| at(number, cause))?;
            traits.extend(promise.map(|(which, words)| (number, which, words)));
        }
        for (number, which, mut words) in traits {
            if words.next().is_some_and(|word| word != "unless") {
                return Err(at(number, error!(Effect, "expected `unless NAME`, or nothing")));
            }
            let unless = words.map(|name| header.index_of(name)).collect::<Result<_>>();
            header.traits.push((which, unless.map_err(|cause| at(number, cause))?));
        }
        Ok(header)
    }

    /// Takes in what one line of a file says, if anything. A trait may name parameters that are yet
    /// to come, so that is given back, with the rest of its line.
    pub fn read_line<'a>(&mut self, line: &'a str) -> Result<Option<(Trait, SplitWhitespace<'a>)>> {
        let Some(line) = line.trim_start().strip_prefix("//!").map(str::trim) else {
            return Ok(None);
        };
        let Some(declaration) = line.strip_prefix('@') else {
            let gap = if self.summary.is_empty() || line.is_empty() { "" } else { " " };
            self.summary.extend([gap, line]);
            return Ok(None);
        };
        let mut words = declaration.split_whitespace();
        let keyword = words.next().unwrap_or_default();
        match TRAITS.iter().find(|row| row.0 == keyword) {
            Some(&(_, which)) => Ok(Some((which, words))),
            None => self.add(parameter(keyword, words)?).map(|()| None),
        }
    }

    pub fn add(&mut self, parameter: Parameter) -> Result<()> {
        let name = &parameter.name;
        if !is_identifier(name) || is_type(name) {
            bail!(
                Effect,
                "{} cannot be a name in GLSL; {HINT}use letters, digits and _",
                excerpt(name)
            );
        }
        if self.declares(name) {
            bail!(Effect, "{} is declared twice", excerpt(name));
        }
        if self.parameters.len() == MAX_PARAMETERS {
            bail!(Effect, "an effect may have at most {MAX_PARAMETERS} parameters");
        }
        self.parameters.push(parameter);
        // A Shadertoy's channels are spread over its tabs, each of which has four.
        let is_channel = |parameter: &Parameter| {
            parameter.name.contains("iChannel") && self.picture_rules.contains_key(&parameter.name)
        };
        let pictures = self
            .parameters
            .iter()
            .filter(|parameter| parameter.kind == ParameterKind::Picture && !is_channel(parameter));
        if pictures.count() > MAX_PICTURES {
            bail!(Effect, "an effect may have at most {MAX_PICTURES} pictures");
        }
        Ok(())
    }

    pub fn declares(&self, name: &str) -> bool {
        self.parameters.iter().any(|parameter| parameter.name == name)
    }

    pub fn has_pictures(&self) -> bool {
        self.parameters.iter().any(|parameter| parameter.kind == ParameterKind::Picture)
    }

    pub fn index_of(&self, key: &str) -> Result<usize> {
        let names: Vec<_> = self.parameters.iter().map(|known| known.name.as_str()).collect();
        let unknown = || match self.unsettable.iter().find(|row| row.0.eq_ignore_ascii_case(key)) {
            Some((name, what)) => error!(Usage, "{name} cannot be set: it {what}"),
            None if names.is_empty() => error!(Usage, "it takes no parameters"),
            None => unknown_name("parameter", key, &names),
        };
        (names.iter().position(|name| *name == key))
            .or_else(|| self.parameters.iter().position(|known| known.is_named(key)))
            .ok_or_else(unknown)
    }

    /// The parameters on which `which` rests, if it holds for these values.
    pub fn holds(&self, which: Trait, values: &[Value]) -> Option<&[usize]> {
        let (_, unless) = self.traits.iter().find(|row| row.0 == which)?;
        let has_default = |&index: &usize| values[index] == self.parameters[index].default;
        unless.iter().all(has_default).then_some(unless)
    }
}

fn parameter(keyword: &str, mut words: SplitWhitespace<'_>) -> Result<Parameter> {
    let Some((_, rest)) = KINDS.iter().find(|row| row.0 == keyword) else {
        let known: Vec<_> = KINDS.iter().map(|row| row.0).chain(TRAITS.map(|row| row.0)).collect();
        return Err(unknown_name("declaration", keyword, &known));
    };
    let malformed = || error!(Effect, "expected `@{keyword} NAME DEFAULT{rest}`");
    let mut word = || words.next().ok_or_else(malformed);
    let (name, default) = (word()?, word()?);
    let kind = kind(keyword, if rest.is_empty() { "" } else { word()? }).ok_or_else(malformed)?;
    let default = match (&kind, default) {
        (
            ParameterKind::Integer { .. }
            | ParameterKind::Number { .. }
            | ParameterKind::Size
            | ParameterKind::File,
            "auto",
        )
        | (ParameterKind::Picture, "required") => Value::Auto,
        (ParameterKind::Text, "\"\"") => Value::Text(String::new()),
        _ => kind.parse(default).ok_or_else(|| {
            error!(Effect, "the default must be {kind}, not {}", excerpt(default))
        })?,
    };
    let description = words.collect::<Vec<_>>().join(" ");
    Ok(Parameter { name: name.into(), kind, default, description })
}

fn kind(keyword: &str, range: &str) -> Option<ParameterKind> {
    fn ends<T: std::str::FromStr + PartialOrd>(range: &str) -> Option<(T, T)> {
        let (min, max) = range.split_once("..")?;
        Some((min.parse().ok()?, max.parse().ok()?)).filter(|(min, max)| min <= max)
    }
    Some(match keyword {
        "param" => ends(range).map(|(min, max)| ParameterKind::Number { min, max })?,
        "int" => ends(range).map(|(min, max)| ParameterKind::Integer { min, max })?,
        "rgb" => ends(range).map(|(min, max)| ParameterKind::Rgb { min, max })?,
        "choice" => ParameterKind::choice(range.split('|').map(str::to_owned).collect()),
        "bool" => ParameterKind::Bool,
        "event" => ParameterKind::Event,
        "color" => ParameterKind::Color,
        "point" => ParameterKind::Point,
        "size" => ParameterKind::Size,
        "text" => ParameterKind::Text,
        "font" => ParameterKind::Font,
        "rate" => ParameterKind::Rate,
        "file" => ParameterKind::File,
        _ => ParameterKind::Picture,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_declaration_is_reported_with_its_line() {
        for (line, cause) in [
            ("@parm a 0 0..1", "did you mean `param`?"),
            ("@param a 0", "expected `@param NAME DEFAULT MIN..MAX`"),
            ("@param a 0 1..0", "expected `@param NAME DEFAULT MIN..MAX`"),
            ("@param a 2 0..1", "from 0 to 1, not `2`"),
            ("@param a;b 0 0..1", "cannot be a name"),
            ("@bool on true", "declared twice"),
            ("@affine unless no", "unknown parameter `no`"),
        ] {
            let fault = Header::parse("a.glsl", &format!("//! @bool on no\n//! {line}"));
            let message = fault.unwrap_err().to_string();
            assert!(message.starts_with("a.glsl:2: ") && message.contains(cause), "{message}");
        }
    }
}
