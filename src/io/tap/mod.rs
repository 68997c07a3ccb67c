//! Where the shaders of a run get their sound: from a device if the job has one, else from the input.

use std::time::{Duration, Instant};

use super::Description;
use crate::{
    audio::{ProvidedTrack, SoundWindow, Tap},
    av::Mailbox,
    error::Result,
    message::message,
    notice::Notices,
    video::Pace,
};

/// Gives the sound at each frame. The default gives silence, and costs nothing.
#[derive(Default)]
pub(crate) enum SoundTap {
    #[default]
    Silent,
    /// A container's track, which the decoding thread analyses.
    Track(Mailbox),
    /// A program's own sound, a sequence's or a mix.
    Timed(Box<Tap>),
    Live(Box<Tap>),
}

impl SoundTap {
    /// It is called before the source's first read or seek. If there is nothing to hear, it warns.
    pub fn open(source: &Description, notices: &Notices) -> Result<Self> {
        let provided = source.contents.sounds.first().filter(|_| source.contents.feeds.is_empty());
        if let Some(ProvidedTrack { provider, .. }) = provided {
            return Ok(match (provider.pace(), provider.clone().open(source.pace)?) {
                (Pace::OnDemand, sound) => Self::Timed(Tap::new(sound).into()),
                (_, sound) => Self::Live(Tap::live_mix(sound).into()),
            });
        }
        let found = match (source.contents.feeds.first(), &source.contents.media) {
            (Some(feed), _) if feed.is_live => Ok(Self::Live(Tap::live(feed).into())),
            (Some(feed), _) => Ok(Self::Timed(Tap::new(Box::new(feed.listen(source.pace))).into())),
            (None, Some(media)) => media.tap(notices).map(Self::Track),
            (None, None) => Err(message!("the input has no sound")),
        };
        Ok(found.unwrap_or_else(|reason| {
            notices.warn(format_args!("{reason}, so shaders that listen get silence"));
            Self::Silent
        }))
    }

    /// The sound up to the frame that the source has just given, which has this `time` in the stream
    /// and was `captured` then. It never waits for sound.
    pub fn hear(&mut self, time: Duration, captured: Instant) -> Result<SoundWindow> {
        match self {
            Self::Silent => Ok(SoundWindow::default()),
            Self::Track(mailbox) => Ok(mailbox.at(time)),
            Self::Timed(tap) => tap.at(time),
            Self::Live(tap) => tap.newest(captured),
        }
    }
}

#[cfg(all(test, feature = "ffmpeg"))]
mod tests;
