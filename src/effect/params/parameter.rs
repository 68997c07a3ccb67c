//! What a user may set on an effect, and how its values are spelled.

use std::fmt;

use serde::Serialize;

use super::Keyframes;
use crate::{
    error::{Result, error, excerpt},
    names::unknown_name,
    video::Ratio,
};

const COLORS: [(&str, u32); 11] = [
    ("black", 0x0000_00ff),
    ("white", 0xffff_ffff),
    ("gray", 0x8080_80ff),
    ("grey", 0x8080_80ff),
    ("red", 0xff00_00ff),
    ("green", 0x00ff_00ff),
    ("blue", 0x0000_ffff),
    ("yellow", 0xffff_00ff),
    ("cyan", 0x00ff_ffff),
    ("magenta", 0xff00_ffff),
    ("transparent", 0),
];

/// Something that a user may set on an effect.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Parameter {
    /// The key in `NAME:KEY=VALUE`.
    pub name: String,
    /// The values that it takes.
    #[serde(flatten)]
    pub kind: ParameterKind,
    /// Its value when none is given.
    pub default: Value,
    /// What it does.
    pub description: String,
}

/// The values that a [`Parameter`] takes. Displayed, it says so in words.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum ParameterKind {
    /// An end of the range may be infinite.
    #[non_exhaustive]
    Number { min: f32, max: f32 },
    /// A whole number.
    #[non_exhaustive]
    Integer { min: i32, max: i32 },
    /// `true` or `false`.
    Bool,
    /// A switch that, once set, is on for one frame.
    Event,
    /// One of some names. A shader gets the number beside it.
    #[non_exhaustive]
    Choice { choices: Vec<String>, numbers: Vec<i32> },
    /// A number for each of red, green and blue, or one for all three.
    #[non_exhaustive]
    Rgb { min: f32, max: f32 },
    /// R'G'B'A from 0 to 1.
    Color,
    /// Two numbers.
    Point,
    /// A size in pixels, or a shape.
    Size,
    /// A picture's file, a colour, a video, or `@NAME` for a side input with that name.
    Picture,
    /// A folder in which the effect looks for pictures.
    Folder,
    /// Any text.
    Text,
    /// A font's family or file.
    Font,
    /// Frames a second.
    Rate,
    /// A file that the effect reads.
    File,
}

/// The value of a [`Parameter`]. Displayed, it is spelled as the command line takes it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// None is given, and the effect decides.
    Auto,
    /// A number.
    Number(f32),
    /// A whole number.
    Integer(i32),
    /// A switch.
    Bool(bool),
    /// A point, a number for each channel, or a colour.
    Vector(Vec<f32>),
    /// A choice, a size, a path, other text, or keyframes.
    Text(String),
}

/// What a parameter of [`ParameterKind::Size`] says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    /// A side of `-n` follows the other in proportion, rounded to a multiple of `n`.
    Pixels([i32; 2]),
    /// Width over height.
    Aspect(f64),
    /// Both sides times this.
    Factor(f64),
}

impl Shape {
    pub fn parse(text: &str) -> Option<Self> {
        if let Some((width, height)) = text.split_once(':') {
            let part =
                |text: &str| text.trim().parse().ok().filter(|n: &f64| (1e-2..=1e5).contains(n));
            return Some(Self::Aspect(part(width)? / part(height)?));
        }
        let factor = |text: &str, unit: f64| {
            let factor = text.trim().parse::<f64>().ok()? / unit;
            (1e-4..=1e4).contains(&factor).then_some(Self::Factor(factor))
        };
        match text.split_at_checked(text.len().checked_sub(1)?)? {
            (number, "x" | "X") => return factor(number, 1.0),
            (number, "%") => return factor(number, 100.0),
            (lines, "p" | "P") => {
                return Some(Self::Pixels([-2, lines.parse().ok().filter(|n| *n > 0)?]));
            }
            _ => {}
        }
        let (width, height) = text.split_once(['x', 'X'])?;
        let side = |text: &str| text.trim().parse().ok().filter(|n| *n >= -64 && *n != 0);
        Some([side(width)?, side(height)?]).filter(|s| s[0] > 0 || s[1] > 0).map(Self::Pixels)
    }
}

/// `green`, `#00ff00`, `0x00ff0080`, or three or four numbers.
pub(crate) fn color(text: &str) -> Option<Vec<f32>> {
    let digits = text.strip_prefix('#').or(text.strip_prefix("0x")).unwrap_or(text);
    let named = COLORS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
    let hex = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
    let packed = match (named, hex, digits.len()) {
        (Some((_, packed)), ..) => *packed,
        (_, Some(rgb), 6) => rgb << 8 | 0xff,
        (_, Some(rgba), 8) => rgba,
        _ => {
            let mut channels = numbers(text).filter(|channels| matches!(channels.len(), 3 | 4))?;
            channels.resize(4, 1.0);
            return channels.iter().all(|value| (0.0..=1.0).contains(value)).then_some(channels);
        }
    };
    Some(packed.to_be_bytes().map(|byte| f32::from(byte) / 255.0).into())
}

/// `1/2`, `1x2` or `[1, 2]`.
fn numbers(text: &str) -> Option<Vec<f32>> {
    let inside = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let number = |text: &str| text.trim().parse().ok().filter(|value: &f32| value.is_finite());
    inside.split(['/', 'x', ',']).map(number).collect()
}

impl ParameterKind {
    pub(crate) fn choice(choices: Vec<String>) -> Self {
        Self::Choice { numbers: (0..).take(choices.len()).collect(), choices }
    }

    pub(crate) fn parse(&self, text: &str) -> Option<Value> {
        let within = |min: f32, max: f32| {
            numbers(text).filter(|values| values.iter().all(|value| (min..=max).contains(value)))
        };
        Some(match *self {
            Self::Number { min, max } => match within(min, max)?[..] {
                [value] => Value::Number(value),
                _ => return None,
            },
            Self::Integer { min, max } => {
                Value::Integer(text.parse().ok().filter(|value| (min..=max).contains(value))?)
            }
            Self::Bool | Self::Event => Value::Bool(match &*text.to_ascii_lowercase() {
                "true" | "on" | "yes" | "1" => true,
                "false" | "off" | "no" | "0" => false,
                _ => return None,
            }),
            Self::Choice { ref choices, ref numbers } => {
                let named = choices.iter().position(|name| name.eq_ignore_ascii_case(text));
                // Where names are numbers themselves, another number could be taken for one.
                let number = text
                    .parse()
                    .ok()
                    .filter(|_| choices.iter().all(|name| name.parse::<f32>().is_err()));
                let index =
                    named.or_else(|| numbers.iter().position(|known| Some(*known) == number));
                Value::Text(choices[index?].clone())
            }
            Self::Rgb { min, max } => Value::Vector(match within(min, max)? {
                one if one.len() == 1 => one.repeat(3),
                three if three.len() == 3 => three,
                _ => return None,
            }),
            Self::Color => Value::Vector(color(text)?),
            Self::Point => Value::Vector(numbers(text).filter(|point| point.len() == 2)?),
            Self::Size => Shape::parse(text).map(|_| Value::Text(text.into()))?,
            Self::Rate => text.parse::<Ratio>().ok().map(|_| Value::Text(text.into()))?,
            Self::Picture | Self::Folder | Self::Font | Self::File if text.is_empty() => {
                return None;
            }
            Self::Picture | Self::Folder | Self::Font | Self::File | Self::Text => {
                Value::Text(text.into())
            }
        })
    }

    /// Whether its values are made of numbers, and so may have keyframes.
    fn is_numeric(&self) -> bool {
        use ParameterKind::*;
        matches!(self, Number { .. } | Integer { .. } | Rgb { .. } | Color | Point)
    }

    fn parse_keyframes(&self, text: &str) -> Option<Keyframes> {
        Keyframes::parse(text, |value| self.parse(value)?.numbers()).filter(|_| self.is_numeric())
    }
}

impl Value {
    /// Those that it is made of, if any.
    pub(crate) fn numbers(&self) -> Option<Vec<f32>> {
        match self {
            Self::Number(number) => Some(vec![*number]),
            Self::Integer(number) => Some(vec![*number as f32]),
            Self::Vector(numbers) => Some(numbers.clone()),
            _ => None,
        }
    }
}

impl Parameter {
    /// Whether `key` names it, in any case and with hyphens for underscores.
    pub(crate) fn is_named(&self, key: &str) -> bool {
        self.name.eq_ignore_ascii_case(&key.replace('-', "_"))
    }

    /// The whole number that a switch, a choice or an integer stands for.
    pub(crate) fn number_of(&self, value: &Value) -> Option<i32> {
        match (value, &self.kind) {
            (Value::Bool(on), _) => Some((*on).into()),
            (Value::Integer(number), _) => Some(*number),
            (Value::Text(text), ParameterKind::Choice { choices, numbers }) => {
                Some(numbers[choices.iter().position(|name| name == text)?])
            }
            _ => None,
        }
    }

    /// Those of `value`, if it has any.
    pub(crate) fn keyframes(&self, value: &Value) -> Option<Keyframes> {
        let Value::Text(text) = value else { return None };
        self.kind.parse_keyframes(text)
    }

    pub(crate) fn parse(&self, text: &str) -> Result<Value> {
        // A shader from elsewhere may have a default outside its own range.
        if text == self.default.to_string() {
            return Ok(self.default.clone());
        }
        let keyframes = || self.kind.parse_keyframes(text).map(|_| Value::Text(text.into()));
        self.kind.parse(text).or_else(keyframes).ok_or_else(|| match &self.kind {
            kind if kind.is_numeric() && text.contains(['@', '~']) => error!(
                Usage,
                "{} takes keyframes such as 0@0~1@2.5, each {kind} at a time in seconds, in order; not {}",
                self.name,
                excerpt(text)
            ),
            ParameterKind::Choice { choices, .. } => {
                let choices: Vec<_> = choices.iter().map(String::as_str).collect();
                unknown_name(&self.name, text, &choices)
            }
            kind => error!(Usage, "{} takes {kind}, not {}", self.name, excerpt(text)),
        })
    }
}

impl fmt::Display for ParameterKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number { min, max } => match (min.is_finite(), max.is_finite()) {
                (true, true) => write!(f, "a number from {min} to {max}"),
                (true, false) => write!(f, "a number from {min} up"),
                (false, true) => write!(f, "a number up to {max}"),
                (false, false) => f.write_str("a number"),
            },
            Self::Integer { min: i32::MIN, max: i32::MAX } => f.write_str("a whole number"),
            Self::Integer { min, max } => write!(f, "a whole number from {min} to {max}"),
            Self::Bool => f.write_str("true or false"),
            Self::Event => f.write_str("true for one frame"),
            Self::Choice { choices, .. } => write!(f, "one of {}", choices.join(", ")),
            Self::Rgb { min, max } => write!(f, "a number from {min} to {max}, or R/G/B"),
            Self::Color => f.write_str("a colour such as green or #00ff00"),
            Self::Point => f.write_str("a point such as 0.5/0.25"),
            Self::Size => f.write_str(
                "a size such as 1280x720, 1280x-1, 720p, 2x or 50%, or a shape such as 16:9",
            ),
            Self::Picture => f.write_str("a picture, a video or a colour"),
            Self::Folder => f.write_str("a folder"),
            Self::Text => f.write_str("text"),
            Self::File => f.write_str("a file"),
            Self::Font => f.write_str("a font's family or file"),
            Self::Rate => f.write_str("a rate such as 30 or 30000/1001"),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_byte = |value: &f32| (value * 255.0).round().clamp(0.0, 255.0) / 255.0 == *value;
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Number(value) => value.fmt(f),
            Self::Integer(value) => value.fmt(f),
            Self::Bool(value) => value.fmt(f),
            Self::Text(text) => f.write_str(text),
            Self::Vector(rgba) if rgba.len() == 4 && rgba.iter().all(is_byte) => {
                let mut shown = rgba.iter().take(if rgba[3] == 1.0 { 3 } else { 4 });
                f.write_str("#")?;
                shown.try_for_each(|value| write!(f, "{:02x}", (value * 255.0).round() as u8))
            }
            Self::Vector(values) => {
                f.write_str(&values.iter().map(f32::to_string).collect::<Vec<_>>().join("/"))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_of_a_colour_gives_the_same_value() {
        for text in ["Cyan", "#00FFFF", "0x00ffffff", "00ffff", "0/1/1", "[0, 1, 1, 1]"] {
            assert_eq!(color(text), Some(vec![0.0, 1.0, 1.0, 1.0]), "{text}");
        }
        for text in ["", "#00ff", "+0ffff", "0/2/0", "0/1", "nan/0/0"] {
            assert_eq!(color(text), None, "{text}");
        }
        assert_eq!(Value::Vector(color("#12345678").unwrap()).to_string(), "#12345678");
    }
}
