//! Text for a user, which knows where it names a setting.
//!
//! A message is made by ordinary formatting, so it may be put inside another like any value. To keep
//! its structure on the way, a [`Mention`] prints as a string that exists once in the process, and a
//! message that is being written knows that string by its address. So a file that happens to be
//! called `` `Engine::gpu` `` stays text.

use std::{
    fmt::{self, Write},
    sync::LazyLock,
};

use crate::setting::{MENTIONS, Mention, Setting, Wording};

/// The string that each mention prints as. Even the empty one has memory of its own.
static SPELLINGS: LazyLock<Vec<(Mention, String)>> = LazyLock::new(|| {
    let all = MENTIONS.iter().map(|&(mention, text)| (mention, text.to_owned()));
    all.chain([(Mention::Hint, String::with_capacity(1))]).collect()
});

/// A program's own words for the library's settings, such as its flags. `None` keeps the library's.
pub type SettingNames = fn(Setting, Wording) -> Option<&'static str>;

/// What an error or a notice says. It prints with the library's names for the settings in it.
///
/// ```
/// use trilane::{Input, InputOptions, messages::Setting};
///
/// let file = tempfile::Builder::new().suffix(".yuv").tempfile()?;
/// let error = Input::Path(file.path().into()).open(&InputOptions::default()).err().unwrap();
/// assert_eq!(error.setting(), Some(Setting::InputSize));
/// let hint = error.hint().unwrap();
/// assert_eq!(hint.to_string(), "set `InputOptions::size`");
/// assert_eq!(hint.spell(|_, _| Some("fill in the size")), "fill in the size");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message(Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Text(String),
    Mention(Mention),
}

impl Message {
    pub(crate) fn of(text: impl fmt::Display) -> Self {
        struct Recorder(Vec<Piece>);
        impl Write for Recorder {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                let known = SPELLINGS.iter().find(|(_, known)| std::ptr::eq(text, known.as_str()));
                match (known, self.0.last_mut()) {
                    (Some((mention, _)), _) => self.0.push(Piece::Mention(*mention)),
                    (None, Some(Piece::Text(last))) => last.push_str(text),
                    (None, _) => self.0.push(Piece::Text(text.into())),
                }
                Ok(())
            }
        }
        let mut recorder = Recorder(Vec::new());
        let _ = write!(recorder, "{text}");
        Self(recorder.0)
    }

    /// The settings that it names, in its order.
    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        self.0.iter().filter_map(|piece| match piece {
            Piece::Mention(Mention::Setting(setting, _)) => Some(*setting),
            _ => None,
        })
    }

    /// Its last part, if that says what to do next.
    pub fn hint(&self) -> Option<Self> {
        let start = self.0.iter().rposition(|piece| *piece == Piece::Mention(Mention::Hint))?;
        Some(Self(self.0[start + 1..].into()))
    }

    /// Its text, with `names` for the settings.
    pub fn spell(&self, names: SettingNames) -> String {
        let spell = |piece: &Piece| match piece {
            Piece::Mention(Mention::Setting(setting, wording)) => names(*setting, *wording),
            _ => None,
        };
        self.0.iter().map(|piece| spell(piece).unwrap_or(piece.text())).collect()
    }
}

impl Piece {
    fn text(&self) -> &str {
        match self {
            Self::Text(text) => text,
            Self::Mention(mention) => {
                SPELLINGS.iter().find(|(known, _)| known == mention).map_or("", |(_, text)| text)
            }
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|piece| f.write_str(piece.text()))
    }
}

impl fmt::Display for Mention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Piece::Mention(*self).text())
    }
}

/// Makes a [`Message`] from a format string, which may name any of `setting::words`.
macro_rules! message {
    ($($text:tt)+) => {{
        #[allow(unused_imports)]
        use $crate::setting::words::*;
        $crate::message::Message::of(format_args!($($text)+))
    }};
}

pub(crate) use message;

#[cfg(test)]
mod tests {
    use crate::{error::error, setting::Setting};

    #[test]
    fn a_setting_and_a_hint_survive_in_an_outer_error_and_a_users_text_stays_text() {
        let file = "`Engine::gpu`; a.mkv";
        let inner = error!(Gpu, "{file} is too large; {HINT}try a smaller {RING}").about("blur");
        let outer = error!(Gpu, inner => "cannot start: {inner}");
        assert_eq!(outer.message().settings().collect::<Vec<_>>(), [Setting::Ring]);
        assert_eq!(outer.hint().unwrap().to_string(), "try a smaller `Engine::ring`");
        let spelled = "cannot start: blur: `Engine::gpu`; a.mkv is too large; try a smaller queue";
        assert_eq!(outer.message().spell(|_, _| Some("queue")), spelled);
        assert_eq!(error!(Gpu, "{file}").hint(), None);
    }
}
