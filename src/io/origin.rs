//! What sinks may want to know of a source, beside its pictures.

use std::cell::Cell;

use super::Pace;
#[cfg(feature = "ffmpeg")]
use super::av::Media;

/// Where a stream comes from: its pace, and the file that has its sound and tags.
///
/// A source that wraps another should hand on that one's origin, so that the sound goes along.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub(crate) pace: Pace,
    /// A file, and its sound tracks.
    #[cfg(feature = "ffmpeg")]
    file: Option<(Media, Vec<usize>)>,
    has_unclaimed_sound: Cell<bool>,
}

impl Origin {
    #[cfg(feature = "ffmpeg")]
    pub(super) fn of_file(media: Media, tracks: Vec<usize>) -> Self {
        Self {
            has_unclaimed_sound: Cell::new(!tracks.is_empty()),
            file: Some((media, tracks)),
            ..Self::default()
        }
    }

    #[cfg(feature = "ffmpeg")]
    pub(super) fn file(&self) -> Option<&(Media, Vec<usize>)> {
        self.file.as_ref()
    }

    /// Who sets the source's pace.
    pub fn pace(&self) -> Pace {
        self.pace
    }

    /// Says that the sound is kept, or is not wanted. If no sink says so, the user is warned.
    pub fn claim_sound(&self) {
        self.has_unclaimed_sound.set(false);
    }

    pub(crate) fn has_unclaimed_sound(&self) -> bool {
        self.has_unclaimed_sound.get()
    }
}
