//! How warnings name tracks, and what is left out.

use super::{Role, Track};
use crate::{error::excerpt, notice::Notices};
use ffmpeg_next::codec::Id;

/// FFmpeg's name for its codec, or else the code that its container has for that.
pub(crate) fn codec_name(track: &Track) -> String {
    // SAFETY: the parameters are alive.
    let code = unsafe { (*track.parameters.as_ptr()).codec_tag };
    match (track.parameters.id(), code.to_le_bytes()) {
        (Id::None, [0, 0, 0, 0]) => "an unknown codec".into(),
        (Id::None, letters) if letters.iter().all(|letter| (b' '..=b'~').contains(letter)) => {
            format!("the unknown codec {}", excerpt(&String::from_utf8_lossy(&letters)))
        }
        (Id::None, _) => format!("the unknown codec {code:#x}"),
        (known, _) => known.name().into(),
    }
}

/// How a warning names a track.
pub(crate) fn describe(track: &Track) -> String {
    let codec = &*codec_name(track);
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

/// Each thing once, if there are any.
fn listed(things: &[String]) -> Option<String> {
    let mut seen = std::collections::BTreeSet::new();
    let things: Vec<_> =
        things.iter().map(String::as_str).filter(|what| seen.insert(*what)).collect();
    (!things.is_empty()).then(|| things.join("; "))
}

/// One warning for all that `output` does not get.
pub(crate) fn warn_of(left: &[String], output: &str, notices: &Notices) {
    listed(left).iter().for_each(|left| notices.warn(format_args!("left out of {output}: {left}")));
}

/// One warning for all that no output gets of `input`.
pub(crate) fn warn_of_untaken(left: &[String], input: &str, notices: &Notices) {
    listed(left)
        .iter()
        .for_each(|left| notices.warn(format_args!("not taken from {input}: {left}")));
}
