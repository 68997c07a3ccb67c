//! Stands in for the room in a build without FFmpeg, where no source has a container.

use std::{ops::Range, sync::Arc, time::Duration};

use crate::{
    audio::{ProvidedTrack, SoundFormat, SoundProvider, SoundWindow},
    edit_list::EditList,
    effect::SubtitleSource,
    error::{Result, bail},
    files::Fingerprint,
    message::Message,
    notice::Notices,
    options::{Claims, Scan},
};

#[derive(Clone, Debug)]
pub(crate) enum Media {}

pub(crate) enum Mailbox {}

impl Media {
    pub fn has_sound(&self) -> bool {
        match *self {}
    }

    pub fn states_length(&self) -> bool {
        match *self {}
    }

    pub fn sound_span(&self) -> Option<Range<i64>> {
        match *self {}
    }

    pub fn provide_sounds(&self, _: Option<StoredContainer>) -> Vec<Result<ProvidedTrack>> {
        match *self {}
    }

    pub fn timecode(&self) -> Option<String> {
        match *self {}
    }

    pub fn frame_times(&self, _: Duration) -> Result<Option<Vec<Duration>>> {
        match *self {}
    }

    pub fn look_for_jumps(&self, _: Scan) -> Result<Option<Duration>> {
        match *self {}
    }

    pub fn identify(&self, _: &str, _: &mut Fingerprint) -> Result<()> {
        match *self {}
    }

    pub fn tap(&self, _: &Notices) -> Result<Mailbox, Message> {
        match *self {}
    }

    pub fn claim(&self, _: Claims) {
        match *self {}
    }
}

impl Mailbox {
    pub fn at(&self, _: Duration) -> SoundWindow {
        match *self {}
    }
}

#[derive(Clone)]
pub(crate) struct StoredContainer;

impl StoredContainer {
    pub fn sounds(&self) -> Result<Vec<Result<ProvidedTrack>>> {
        bail!(Input, "cannot read sound: trilane was built without its `ffmpeg` feature")
    }
}

/// That of clips which have nothing but pictures.
#[derive(Debug)]
pub(crate) struct Splice;

impl Splice {
    pub fn warn_of_unclaimed(&self, _: Claims, _: &Notices) {}
}

pub(crate) type ClipSounds = (usize, Vec<Option<Arc<dyn SoundProvider>>>);

#[derive(Default)]
pub(crate) struct Splicer {}

impl Splicer {
    pub fn leave_metadata(&mut self, _: &str) {}

    pub fn add(&mut self, _: Option<(&Media, StoredContainer)>) -> Result<()> {
        Ok(())
    }

    pub fn finish(self, _: Arc<EditList>) -> (Arc<Splice>, Vec<ClipSounds>) {
        (Arc::new(Splice), Vec::new())
    }
}

pub(crate) enum Tempo {}

impl Tempo {
    pub fn check() -> Result<()> {
        bail!(
            Input,
            "cannot change the speed of sound: trilane was built without its `ffmpeg` feature"
        )
    }

    pub fn new(_: SoundFormat, _: f64) -> Result<Self> {
        Err(Self::check().expect_err("it always fails"))
    }

    pub fn feed(&mut self, _: &[f32], _: &mut Vec<f32>) -> Result<()> {
        match *self {}
    }
}

pub(crate) enum SubtitleTracks {}

impl SubtitleTracks {
    pub fn source(
        _: Option<Media>,
        _: Option<Arc<Splice>>,
        _: &Notices,
    ) -> Option<Arc<dyn SubtitleSource>> {
        None
    }
}

pub(crate) fn is_container(_: &[u8]) -> bool {
    false
}
