//! What a source says of itself, once and for good.

use std::{sync::Arc, time::Duration};

use super::formats::Metadata;
use crate::{
    audio::{Feed, ProvidedTrack},
    av::{Media, Splice},
    edit_list::ClipInfo,
    error::Result,
    files::Fingerprint,
    meter::Meter,
    options::{Claims, Decoder, Scan},
    video::{Pace, PixelFormat, Plays, Profile, VideoInfo},
};
use crossbeam::channel::Sender;
use std::{fmt, panic::RefUnwindSafe};

/// All that is known of a source before its first frame. No fact in it changes. Its [`Contents`] are
/// also the way to the source's other tracks.
#[derive(Clone, Debug)]
pub(crate) struct Description {
    pub video: VideoInfo,
    pub pace: Pace,
    pub frame_count: Option<u64>,
    pub duration: Option<Duration>,
    pub contents: Contents,
}

/// What a source has beside its pictures.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contents {
    /// A container's other tracks, its chapters and its tags.
    pub media: Option<Media>,
    /// What a picture's file holds beside its pixels.
    pub still: Option<Arc<Metadata>>,
    /// When each frame of an animation starts, and when the last one ends.
    pub animation: Option<Arc<[Duration]>>,
    /// How often a GIF or another animation is to be played.
    pub plays: Option<Plays>,
    /// Whether it is known to have no transparent pixel, even if its format has alpha.
    pub is_opaque: bool,
    /// If it is one picture: where the run says until when that is to be repeated, before the first read.
    pub hold: Option<Sender<Duration>>,
    /// What decodes it, if that is known before the first frame.
    pub decoder: Decoder,
    /// The format that software would have decoded to, if a device gives another. The outputs get that one.
    pub software_format: Option<PixelFormat>,
    /// Whether its frames are in CUDA's memory, where a lane can take them.
    pub is_in_cuda: bool,
    /// Sound that is in no file. Shaders hear the first.
    pub feeds: Vec<Arc<Feed>>,
    /// What the clips of a sequence have beside their pictures.
    pub splice: Option<Arc<Splice>>,
    /// Sound that is encoded in place of that of some tracks, or beside them.
    pub sounds: Vec<ProvidedTrack>,
    pub clips: Option<Arc<dyn Clips>>,
    /// Whether its frames hold no picture.
    pub is_blank: bool,
    /// That of a URL.
    pub meter: Option<Arc<Meter>>,
}

/// What a sequence is made of.
pub(crate) trait Clips: Send + Sync + RefUnwindSafe + fmt::Debug {
    /// Those of one round.
    fn describe(&self) -> Vec<ClipInfo>;

    /// Adds all that its frames and its sound depend on.
    fn identify(&self, job: &mut Fingerprint) -> Result<()>;

    /// Where its first round ends.
    fn round(&self) -> Duration;

    /// The run starts, and has said what its sinks keep.
    fn claim(&self, claims: Claims);
}

impl Description {
    /// `stream`, in the format that it would have if software decoded the source.
    pub fn as_from_software(&self, stream: VideoInfo) -> VideoInfo {
        let format = self.contents.software_format.filter(|_| stream.format == self.video.format);
        VideoInfo { format: format.unwrap_or(stream.format), ..stream }
    }
}

impl Contents {
    pub fn has_sound(&self) -> bool {
        !self.feeds.is_empty()
            || !self.sounds.is_empty()
            || self.media.as_ref().is_some_and(Media::has_sound)
    }

    /// All sound that an output must encode.
    pub fn encoded_sounds(&self) -> Vec<ProvidedTrack> {
        let feeds =
            self.feeds.iter().map(|feed| ProvidedTrack { provider: feed.clone(), replaces: None });
        feeds.chain(self.sounds.iter().cloned()).collect()
    }

    /// That of the first frame, if the source states one.
    pub fn timecode(&self) -> Option<String> {
        self.media.as_ref()?.timecode()
    }

    /// The colour profile that the source's samples are in.
    pub fn profile(&self) -> Option<Arc<Profile>> {
        self.still.as_ref()?.profile.clone()
    }

    /// The times of the frames up to `end` at least, if the file states them. It reads that much of a
    /// container, and decodes nothing.
    pub fn frame_times(&self, end: Duration) -> Result<Option<Vec<Duration>>> {
        match self.animation.as_deref() {
            Some([starts @ .., _]) => Ok(Some(starts.to_vec())),
            _ => self.media.as_ref().map_or(Ok(None), |media| media.frame_times(end)),
        }
    }

    /// Makes a seek exact in a container whose timestamps may jump. If they are found to, it gives the
    /// video's true length, and a seek then decodes from the start.
    pub fn look_for_jumps(&self, scan: Scan) -> Result<Option<Duration>> {
        self.media.as_ref().map_or(Ok(None), |media| media.look_for_jumps(scan))
    }

    /// Adds what tells a container from another without the name of its file.
    pub fn identify(&self, name: &str, job: &mut Fingerprint) -> Result<()> {
        self.clips.iter().try_for_each(|clips| clips.identify(job))?;
        self.media.as_ref().map_or(Ok(()), |media| media.identify(name, job))
    }

    /// Tells a container's source what the sinks answer for. The run
    /// itself warns of sound that is lost, so that always counts as claimed.
    pub fn claim(&self, claims: Claims) {
        self.media.iter().for_each(|media| media.claim(claims.and(Claims::SOUND)));
        self.clips.iter().for_each(|clips| clips.claim(claims.and(Claims::SOUND)));
    }
}
