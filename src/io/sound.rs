//! Sound that a program gives a job: a device's, or samples of its own.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use crate::{
    audio::{Block, ChannelLayout, Feed, SoundFormat, nanoseconds},
    error::{Result, bail},
    notice::Notices,
};

/// A sound device, for the compressed outputs of a live job to record, and for its shaders to hear.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AudioInput {
    pub(crate) feed: Arc<Feed>,
}

impl AudioInput {
    pub(crate) const DESKTOP: &str = "desktop";

    /// Opens `alsa:NAME`, `pulse:NAME`, or `desktop` for what the speakers play. If it fails later,
    /// `notices` are told.
    pub fn open(name: &str, notices: &Notices) -> Result<Self> {
        let name = if name == Self::DESKTOP { "pulse:@DEFAULT_MONITOR@" } else { name };
        #[cfg(feature = "ffmpeg")]
        return Ok(Self { feed: crate::av::open_microphone(name, notices)? });
        #[cfg(not(feature = "ffmpeg"))]
        crate::error::bail!(
            Input,
            "cannot record sound: trilane was built without its `ffmpeg` feature"
        )
    }
}

/// The sound of a program's own [`Source`](crate::Source), which names it in its
/// [`Origin`](crate::io::Origin). Compressed outputs record it, and shaders hear it. Clones are the
/// same track, and a track serves one run.
///
/// Push each frame's sound no later than the frame itself. What is pushed waits in memory until the
/// outputs have got that far.
#[derive(Clone, Debug)]
pub struct SoundTrack(pub(super) Arc<Feed>);

impl SoundTrack {
    /// A track with `rate` samples a second in each of 1 to 8 `channels`. Those are in the order of
    /// a WAV file: 2 are stereo, and 6 are 5.1.
    pub fn new(rate: u32, channels: u32) -> Result<Self> {
        let (Some(mask), true) =
            (ChannelLayout::Unnamed(channels).usual(), SoundFormat::RATES.contains(&rate))
        else {
            let (least, most) = SoundFormat::RATES.into_inner();
            bail!(
                Usage,
                "sound has 1 to 8 channels at {least} to {most} Hz, not {channels} at {rate} Hz"
            );
        };
        Ok(Self(Feed::timed(SoundFormat { rate, layout: ChannelLayout::Speakers(mask) })))
    }

    /// Adds interleaved `samples` from -1 to 1, which start at `time` on the clock of the frames.
    ///
    /// They follow the last ones with no seam if `time` is within 10 ms of where those end. A gap of
    /// over 40 ms is silent, and such an overlap is cut from the new samples.
    pub fn push(&self, time: Duration, samples: &[f32]) -> Result<()> {
        let (format, channels) = (self.0.format, self.0.format.layout.channels());
        if !samples.len().is_multiple_of(channels) {
            bail!(Usage, "{} samples cannot be shared among {channels} channels", samples.len());
        }
        self.0.push(Block::new(nanoseconds(time), format, samples), Instant::now());
        Ok(())
    }
}
