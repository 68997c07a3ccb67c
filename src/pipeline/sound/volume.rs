//! How loud a sound is made, as users spell it.

use std::{fmt, str::FromStr, sync::Arc};

use crate::{
    audio::{Gain, of_decibels},
    effect::Keyframes,
    error::{Error, Result, error, excerpt},
};

/// 60 dB.
const MOST: f32 = 1000.0;

/// A factor on sound, which may change with time. It is read from `-6dB`, `0.5` or `50%`, or from
/// keyframes such as `0@0~1@2`. Between those, the factor is a straight line.
#[derive(Clone, Debug, PartialEq)]
pub struct Volume {
    keyframes: Keyframes,
    text: String,
}

/// One value of a [`Volume`].
pub(super) fn factor(text: &str) -> Option<f32> {
    let text = text.trim().to_ascii_lowercase();
    let number = |text: &str| text.trim().parse::<f64>().ok();
    let factor = match (text.strip_suffix("db"), text.strip_suffix('%')) {
        (Some(decibels), _) => of_decibels(number(decibels)?),
        (_, Some(percent)) => (number(percent)? / 100.0) as f32,
        _ => number(&text)? as f32,
    };
    (0.0..=MOST).contains(&factor).then_some(factor)
}

/// The first number of `keyframes`, at each time.
pub(crate) fn gain_of(keyframes: &Keyframes) -> Gain {
    let keyframes = keyframes.clone();
    Arc::new(move |seconds| keyframes.at(seconds)[0])
}

impl Volume {
    /// There is none if it changes nothing.
    pub(crate) fn gain(&self) -> Option<Gain> {
        (self.keyframes.range(0) != [1.0; 2]).then(|| gain_of(&self.keyframes))
    }

    /// Whether it ever makes sound louder.
    pub(crate) fn amplifies(&self) -> bool {
        self.keyframes.range(0)[1] > 1.0
    }
}

impl Default for Volume {
    fn default() -> Self {
        Self { keyframes: Keyframes::new([(0.0, vec![1.0])]), text: "1".into() }
    }
}

impl FromStr for Volume {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let value = |text: &str| Some(vec![factor(text)?]);
        let steady = value(text).map(|value| Keyframes::new([(0.0, value)]));
        let keyframes = steady.or_else(|| Keyframes::parse(text, value)).ok_or_else(|| {
            error!(Usage, "a volume is one such as -6dB or 0.5, up to 60dB, or keyframes such as 0@0~1@2; not {}", excerpt(text))
        })?;
        Ok(Self { keyframes, text: text.into() })
    }
}

impl fmt::Display for Volume {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_gives_its_factor() {
        let at =
            |text: &str, seconds| text.parse::<Volume>().unwrap().gain().map(|gain| gain(seconds));
        for text in ["-20dB", "-20 DB", "0.1", "10%", "0@0~-20db@0:01", "0@1~0.2@3"] {
            assert!((at(text, 2.0).unwrap() - 0.1).abs() < 1e-6, "{text}");
        }
        assert_eq!([at("0dB", 0.0), at("-infdB", 0.0)], [None, Some(0.0)]);
        for text in ["", "-6", "61dB", "nan", "loud", "1@2~0@1"] {
            assert!(text.parse::<Volume>().is_err(), "{text}");
        }
    }
}
