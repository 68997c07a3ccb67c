//! Whether an emoji is drawn in colour or as a letter, by Unicode's UTS #51.
//!
//! The shaper takes the first font that has a character, and many text fonts have hearts and faces.
//! So each emoji is given its font beforehand.

use std::ops::Range;

use unicode_properties::{EmojiStatus, UnicodeEmoji};
use unicode_segmentation::UnicodeSegmentation;

const TEXT_SELECTOR: char = '\u{fe0e}';
const EMOJI_SELECTOR: char = '\u{fe0f}';

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Presentation {
    Text,
    Emoji,
}

/// The place of each cluster of `line` that asks for a presentation, by a selector or by default.
pub(super) fn presentations(line: &str) -> impl Iterator<Item = (Range<usize>, Presentation)> {
    line.grapheme_indices(true).filter_map(|(start, cluster)| {
        let presentation = match cluster.starts_with(char::is_emoji_char) {
            true if cluster.contains(TEXT_SELECTOR) => Presentation::Text,
            true if cluster.contains(|c| c == EMOJI_SELECTOR || is_emoji_by_default(c)) => {
                Presentation::Emoji
            }
            _ => return None,
        };
        Some((start..start + cluster.len(), presentation))
    })
}

/// The property `Emoji_Presentation`.
fn is_emoji_by_default(c: char) -> bool {
    matches!(
        c.emoji_status(),
        EmojiStatus::EmojiPresentation
            | EmojiStatus::EmojiPresentationAndModifierBase
            | EmojiStatus::EmojiPresentationAndEmojiComponent
            | EmojiStatus::EmojiPresentationAndModifierAndEmojiComponent
    )
}
