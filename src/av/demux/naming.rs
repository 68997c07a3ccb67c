//! How warnings name tracks, and what is left out.

use super::{Role, Track};
use crate::{error::excerpt, notice::Notices};

/// How a warning names a track.
pub(crate) fn describe(track: &Track) -> String {
    let codec = track.parameters.id().name();
    let file =
        track.tags.get("filename").map_or_else(|| format!("({codec})"), |name| excerpt(&name));
    let language = track.tags.get("language").filter(|language| language != "und");
    let kind = language.map_or(codec.into(), |language| format!("{codec}, {}", excerpt(&language)));
    match track.role {
        Role::Video => format!("another picture stream ({codec})"),
        Role::Sound => format!("sound ({kind})"),
        Role::Subtitles => format!("subtitles ({kind})"),
        Role::Cover => "cover art".into(),
        Role::Font => format!("the font {file}"),
        Role::Attachment => format!("the attachment {file}"),
        Role::Data | Role::Bookkeeping => format!("a data track ({codec})"),
    }
}

/// One warning for all that `name` does not get, or that is not taken from it.
pub(crate) fn warn_of(left: &[String], name: &str, notices: &Notices) {
    let mut seen = std::collections::BTreeSet::new();
    let left: Vec<_> = left.iter().map(String::as_str).filter(|what| seen.insert(*what)).collect();
    if !left.is_empty() {
        notices.warn(format_args!("left out of {name}: {}", left.join("; ")));
    }
}
