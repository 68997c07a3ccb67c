//! What sinks may want to know of a source, beside its pictures.

use std::{
    cell::{Cell, RefCell},
    sync::{Arc, OnceLock},
    time::Duration,
};

use super::formats::Metadata;
#[cfg(feature = "ffmpeg")]
use crate::av::LiveSound;
#[cfg(feature = "ffmpeg")]
use crate::av::Media;
#[cfg(feature = "ffmpeg")]
use crate::av::open_microphone;
use crate::{
    error::Result,
    files::{Fingerprint, Share},
    notice::Notices,
    options::{Meter, Search},
    video::{Pace, Profile, Size},
};

/// Where a stream comes from: its pace, and the file that has its sound and tags.
///
/// A source that wraps another should hand on that one's origin, so that the sound goes along.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub(crate) pace: Pace,
    /// A file, and its sound tracks.
    #[cfg(feature = "ffmpeg")]
    file: Option<(Media, Vec<usize>)>,
    /// Of the source's frames, before any effect.
    pub(crate) size: Option<Size>,
    /// What a picture's file holds beside its pixels.
    pub(crate) picture: Option<Arc<Metadata>>,
    /// When each frame of an animation starts, and when the last one ends.
    animation: Option<Arc<[Duration]>>,
    /// That of a sound device, and then that of the stream.
    live_sounds: Vec<AudioInput>,
    /// That of the source if it is a URL. A sink that is one adds its own.
    pub(crate) meters: RefCell<Vec<Arc<Meter>>>,
    /// Whether the run has more than one sink.
    pub(crate) has_other_sinks: bool,
    pub(crate) share: Arc<Share>,
    /// A sink that numbers its frames leaves a place here, for how many of them earlier parts have.
    pub(crate) earlier_frames: RefCell<Option<Arc<OnceLock<u64>>>>,
    has_unclaimed_sound: Cell<bool>,
}

/// A sound device, for the compressed outputs of a live job to record, and for its shaders to hear.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AudioInput {
    #[cfg(feature = "ffmpeg")]
    sound: Arc<LiveSound>,
}

impl AudioInput {
    /// Opens `alsa:NAME` or `pulse:NAME`. If it fails later, `notices` are told.
    #[cfg_attr(not(feature = "ffmpeg"), allow(unused_variables))]
    pub fn open(name: &str, notices: &Notices) -> Result<Self> {
        #[cfg(feature = "ffmpeg")]
        return Ok(Self { sound: open_microphone(name, notices)? });
        #[cfg(not(feature = "ffmpeg"))]
        crate::error::bail!(
            Input,
            "cannot record sound: trilane was built without its `ffmpeg` feature"
        )
    }
}

impl Origin {
    #[cfg(feature = "ffmpeg")]
    pub(crate) fn of_file(media: Media, tracks: Vec<usize>) -> Self {
        Self {
            has_unclaimed_sound: Cell::new(!tracks.is_empty()),
            file: Some((media, tracks)),
            ..Self::default()
        }
    }

    #[cfg(feature = "ffmpeg")]
    pub(crate) fn file(&self) -> Option<&(Media, Vec<usize>)> {
        self.file.as_ref()
    }

    /// Whether the stream is compressed video from a file or a pipe.
    pub(crate) fn is_container(&self) -> bool {
        #[cfg(feature = "ffmpeg")]
        return self.file.is_some();
        #[cfg(not(feature = "ffmpeg"))]
        false
    }

    /// That of the first frame, if the source states one.
    pub(crate) fn timecode(&self) -> Option<String> {
        #[cfg(feature = "ffmpeg")]
        return self.file.as_ref()?.0.timecode();
        #[cfg(not(feature = "ffmpeg"))]
        None
    }

    /// The times of the frames up to `end` at least, if the file states them. It reads that much of a
    /// container, and decodes nothing.
    #[cfg_attr(not(feature = "ffmpeg"), allow(unused_variables))]
    pub(crate) fn frame_times(&self, end: Duration) -> Result<Option<Vec<Duration>>> {
        if let Some([starts @ .., _]) = self.animation.as_deref() {
            return Ok(Some(starts.to_vec()));
        }
        #[cfg(feature = "ffmpeg")]
        return self.file.as_ref().map_or(Ok(None), |(media, _)| media.frame_times(end));
        #[cfg(not(feature = "ffmpeg"))]
        Ok(None)
    }

    /// Makes a seek exact in a container whose timestamps may jump. If they are found to, it gives the
    /// video's true length, and a seek then decodes from the start.
    #[cfg_attr(not(feature = "ffmpeg"), allow(unused_variables))]
    pub(crate) fn look_for_jumps(&self, search: Search) -> Result<Option<Duration>> {
        #[cfg(feature = "ffmpeg")]
        return self.file.as_ref().map_or(Ok(None), |(media, _)| media.look_for_jumps(search));
        #[cfg(not(feature = "ffmpeg"))]
        Ok(None)
    }

    /// Adds what tells a container from another without the name of its file.
    #[cfg_attr(not(feature = "ffmpeg"), allow(unused_variables))]
    pub(crate) fn identify(&self, name: &str, job: &mut Fingerprint) -> Result<()> {
        #[cfg(feature = "ffmpeg")]
        return self.file.as_ref().map_or(Ok(()), |(media, _)| media.identify(name, job));
        #[cfg(not(feature = "ffmpeg"))]
        Ok(())
    }

    /// Says how long the outputs last at most.
    #[cfg_attr(not(feature = "ffmpeg"), allow(unused_variables))]
    pub(crate) fn limit_to(&self, length: Duration) {
        #[cfg(feature = "ffmpeg")]
        self.file.iter().for_each(|(media, _)| media.limit_to(length));
    }

    pub(crate) fn add_audio_input(&mut self, input: AudioInput) {
        self.live_sounds.insert(0, input);
        self.has_unclaimed_sound.set(true);
    }

    #[cfg(feature = "ffmpeg")]
    pub(crate) fn of_stream(sound: Option<Arc<LiveSound>>, meter: Arc<Meter>) -> Self {
        let mut origin = Self { meters: vec![meter].into(), ..Self::default() };
        sound.into_iter().for_each(|sound| origin.add_audio_input(AudioInput { sound }));
        origin
    }

    #[cfg(feature = "ffmpeg")]
    pub(crate) fn live_sounds(&self) -> impl Iterator<Item = &Arc<LiveSound>> {
        self.live_sounds.iter().map(|input| &input.sound)
    }

    pub(crate) fn of_picture(metadata: Arc<Metadata>, animation: Option<Arc<[Duration]>>) -> Self {
        Self { picture: Some(metadata), animation, ..Self::default() }
    }

    /// The colour profile that the source's samples are in.
    pub(crate) fn profile(&self) -> Option<Arc<Profile>> {
        self.picture.as_ref()?.profile.clone()
    }

    /// Whether a sink has said that it stores the profile, since this was last asked.
    pub(crate) fn take_profile_claim(&self) -> bool {
        self.picture.as_ref().is_some_and(|picture| picture.take_profile_claim())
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
