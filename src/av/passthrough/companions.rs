//! All that comes with an input's pictures, as an output is offered it.

use crate::{
    audio::ProvidedTrack,
    av::{Media, TrackReader, demux::Track, subtitles::CueReader},
    video::Pace,
};

use super::Splice;

/// An input has a container or a splice, or neither.
#[derive(Clone, Copy, Default)]
pub(crate) struct Companions<'a> {
    pub media: Option<&'a Media>,
    pub splice: Option<&'a Splice>,
    /// Sound that is encoded: in place of some of the tracks, or beside them.
    pub sounds: &'a [ProvidedTrack],
    /// That of the frames.
    pub pace: Pace,
}

impl<'a> Companions<'a> {
    pub fn of(media: &'a Media) -> Self {
        Self { media: Some(media), ..Self::default() }
    }

    /// All but the video.
    pub(super) fn tracks(self) -> impl Iterator<Item = &'a Track> {
        let spliced = self.splice.into_iter().flat_map(|splice| &splice.tracks);
        self.media.into_iter().flat_map(Media::tracks).chain(spliced)
    }

    pub(super) fn is_retimed(self) -> bool {
        self.media.is_some_and(|media| media.is_retimed)
    }

    /// A reader of its track of subtitles or data with this `index`.
    pub(super) fn cues(self, index: usize) -> Option<Box<dyn CueReader>> {
        match self.media {
            Some(media) => Some(Box::new(TrackReader::new(&media.dispatcher, index))),
            None => Some(Box::new(self.splice?.cues(index))),
        }
    }
}
