//! Where the shaders of a run get their sound: from a device if the job has one, else from the input.

use std::time::{Duration, Instant};

use super::Origin;
#[cfg(feature = "ffmpeg")]
use crate::av::DeviceTap;
#[cfg(feature = "ffmpeg")]
use crate::av::Mailbox;
use crate::{audio::Heard, notice::Notices};

/// Gives the sound at each frame. The default gives silence, and costs nothing.
#[derive(Default)]
pub(crate) enum SoundTap {
    #[default]
    Silent,
    #[cfg(feature = "ffmpeg")]
    Track(Mailbox),
    #[cfg(feature = "ffmpeg")]
    Device(Box<DeviceTap>),
}

impl SoundTap {
    /// It is called before the source's first read or seek. If there is nothing to hear, it warns.
    pub fn open(origin: &Origin, notices: &Notices) -> Self {
        Self::find(origin, notices).unwrap_or_else(|reason| {
            notices.warn(format_args!("{reason}, so shaders that listen get silence"));
            Self::Silent
        })
    }

    #[cfg_attr(not(feature = "ffmpeg"), allow(unused_variables))]
    fn find(origin: &Origin, notices: &Notices) -> Result<Self, String> {
        #[cfg(feature = "ffmpeg")]
        if let Some(sound) = origin.live_sounds().next() {
            let tap = DeviceTap::new(sound, notices)
                .map_err(|cause| format!("the sound input cannot be decoded ({cause})"))?;
            return Ok(Self::Device(Box::new(tap)));
        } else if let Some((media, _)) = origin.file() {
            return media.tap(notices).map(Self::Track);
        }
        Err("the input has no sound".into())
    }

    /// The sound up to the frame that the source has just given, which has this `time` in the stream
    /// and was `captured` then. It never waits for sound.
    #[cfg_attr(not(feature = "ffmpeg"), allow(unused_variables))]
    pub fn hear(&mut self, time: Duration, captured: Instant) -> Heard {
        match self {
            Self::Silent => Heard::default(),
            #[cfg(feature = "ffmpeg")]
            Self::Track(mailbox) => mailbox.at(time),
            #[cfg(feature = "ffmpeg")]
            Self::Device(tap) => tap.hear(captured),
        }
    }
}

#[cfg(all(test, feature = "ffmpeg"))]
mod tests;
