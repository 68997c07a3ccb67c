//! Stands in for the room in a build without FFmpeg, where no source has a container.

use std::time::Duration;

use crate::{
    audio::SoundWindow,
    error::Result,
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
