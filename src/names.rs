//! Choices that users make by name, and what to say when a name is wrong.

use crate::error::{Error, error, excerpt};

/// The error for a `name` that is none of the `known` names of `what`. It suggests the nearest
/// one, or lists them all when none is near.
pub fn unknown_name(what: &str, name: &str, known: &[&str]) -> Error {
    let quoted = excerpt(name);
    let typed = name.chars().take(64).collect::<String>().to_lowercase();
    let nearest = known
        .iter()
        .map(|known| (strsim::jaro_winkler(&typed, &known.to_lowercase()), known))
        .filter(|(likeness, _)| *likeness > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        Some((_, nearest)) => error!(Usage, "unknown {what} {quoted}; did you mean `{nearest}`?"),
        None => error!(Usage, "unknown {what} {quoted}; {HINT}choose from {}", known.join(", ")),
    }
}

/// `a, b, c`.
pub(crate) fn list(choices: &[impl std::fmt::Display]) -> String {
    choices.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

/// Declares an enum whose variants have names: one word for flags, job files, JSON and messages.
/// Other spellings may follow a name, each after `|`.
macro_rules! named_enum {
    (
        $(#[$meta:meta])*
        $visibility:vis enum $type:ident as $what:literal {
            $($(#[$variant_meta:meta])* $variant:ident = $name:literal $(| $alias:literal)*,)+
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        $visibility enum $type {
            $($(#[$variant_meta])* $variant,)+
        }

        impl $type {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name that flags, job files and JSON use.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::error::Error;

            fn from_str(name: &str) -> $crate::error::Result<Self> {
                $(if [$name $(, $alias)*].iter().any(|known| known.eq_ignore_ascii_case(name)) {
                    return Ok(Self::$variant);
                })+
                Err($crate::names::unknown_name($what, name, &[$($name),+]))
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name())
            }
        }
    };
}

pub(crate) use named_enum;

/// What a user has said of something that is on or off.
pub(crate) fn switch(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    [(["true", "yes", "on"], true), (["false", "no", "off"], false)]
        .into_iter()
        .find(|row| is_among(row.0))
        .map(|row| row.1)
}

/// Whether an input with this name is the screen, unless there is such a file.
pub(crate) fn is_screen(name: &str) -> bool {
    name == "screen" || name.starts_with("screen:")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_miss_gets_a_suggestion_and_a_far_one_the_list() {
        let known = ["contrast", "saturation"];
        let near = unknown_name("parameter", "Saturaton", &known).to_string();
        assert!(near.ends_with("did you mean `saturation`?"), "{near}");
        let far = unknown_name("parameter", "zzz", &known).to_string();
        assert!(far.ends_with("contrast, saturation"), "{far}");
    }
}
