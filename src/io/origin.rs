//! What goes with a source's pictures, as programs hold it and hand it on.

use crossbeam::channel::Sender;

use super::{Needs, Offer, SoundTrack, description::Contents};
use crate::{
    options::{Claims, Decoder},
    video::Pace,
};

/// Where a stream comes from: its sound, and the file that has its subtitles and tags.
///
/// A source that wraps another should hand on that one's origin, so that these go along.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub(crate) contents: Contents,
    /// In one that [`Sink::introduce`](crate::Sink::introduce) gets: the offer, and where the sinks
    /// behind that one answer it.
    pub(super) offer: Option<(Offer, Sender<Needs>)>,
}

impl Origin {
    pub(crate) fn of(contents: Contents) -> Self {
        Self { contents, offer: None }
    }

    /// Adds a track of sound.
    pub fn with_sound(mut self, track: &SoundTrack) -> Self {
        self.contents.feeds.push(track.0.clone());
        self
    }

    /// What decodes a compressed file. It is [`Decoder::Software`] if no device was asked for, or none can.
    pub fn decoder(&self) -> Decoder {
        self.contents.decoder
    }

    /// Who sets the source's pace.
    pub fn pace(&self) -> Pace {
        self.offer.as_ref().map(|(offer, _)| offer.pace()).unwrap_or_default()
    }

    /// Says that the sound is kept, or is not wanted. If no sink says so, the user is warned.
    pub fn claim_sound(&self) {
        self.answer(Needs { claims: Claims::SOUND, ..Needs::default() });
    }

    pub(super) fn answer(&self, needs: Needs) {
        if let Some((_, answers)) = &self.offer {
            let _ = answers.send(needs);
        }
    }
}
