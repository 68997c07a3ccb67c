//! Taps sound for shaders that listen: mixes it to mono, and analyses it at each frame.
//!
//! A tap has a source of its own, so it takes nothing from the outputs.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use super::{
    ChannelLayout, Feed, JITTER, Mixer, NEVER, Request, SECOND, SoundFormat, SoundSource,
    SoundWindow,
    analyser::{Analyser, SOUND_RATE},
    nanoseconds,
    time::position,
};
use crate::error::Result;

/// More than timestamps are rounded by, and less than a lost packet of most codecs.
const TRACK_TOLERANCE: i64 = SECOND / 100;
/// How far after a frame packets are read if they give no samples, being damaged or held back.
pub(crate) const OVERSHOOT: i64 = SECOND / 2;
/// A device whose newest sound is older than this has stopped, and is heard as silence.
const LONGEST_DELAY: i64 = SECOND / 4;
/// How much of a device's sound may wait for one frame.
const MOST_LIVE: i64 = SECOND * 2 / 3;

pub(crate) struct Tap {
    mixer: Mixer,
    analyser: Analyser,
    /// Time 0 of live sound.
    epoch: Instant,
}

impl Tap {
    /// On sound that has the times of the frames.
    pub fn new(source: Box<dyn SoundSource>) -> Self {
        Self::with(source, TRACK_TOLERANCE)
    }

    /// On a device or a stream.
    pub fn live(feed: &Arc<Feed>) -> Self {
        Self::with(Box::new(feed.listen_to_newest(MOST_LIVE)), JITTER)
    }

    /// On a mix of devices and files.
    pub fn live_mix(source: Box<dyn SoundSource>) -> Self {
        Self::with(source, JITTER)
    }

    fn with(source: Box<dyn SoundSource>, tolerance: i64) -> Self {
        let format = SoundFormat { rate: SOUND_RATE, layout: ChannelLayout::MONO };
        let mut mixer = Mixer::new(format, ChannelLayout::to_web_audio_mono, tolerance);
        mixer.add(source);
        mixer.position = -NEVER;
        Self { mixer, analyser: Analyser::new(), epoch: Instant::now() }
    }

    /// The sound that ends at `time`. It fails only if the input cannot be read.
    pub fn at(&mut self, time: Duration) -> Result<SoundWindow> {
        let end = self.read(nanoseconds(time), OVERSHOOT)?;
        Ok(self.analyser.hear(end))
    }

    /// A device delivers its sound some tens of milliseconds after it was made. No frame waits for
    /// that: it gets the newest sound that has come, up to the time at which it was `captured`.
    pub fn newest(&mut self, captured: Instant) -> Result<SoundWindow> {
        let end = self.read(nanoseconds(captured - self.epoch), 0)?;
        let has_stopped = self.mixer.position < end - position(LONGEST_DELAY, SOUND_RATE);
        Ok(self.analyser.hear(if has_stopped { end } else { self.mixer.position }))
    }

    /// Gives the analyser what there is of the sound that counts at `time`, and returns its position.
    fn read(&mut self, time: i64, overshoot: i64) -> Result<i64> {
        let end = position(time, SOUND_RATE);
        let start = self.mixer.position.max(end - Analyser::MEMORY);
        self.mixer.position = start;
        let request =
            Request { until: time + overshoot, epoch: Some(self.epoch), ..Request::default() };
        let count = self.mixer.ready(request, end - start)?;
        self.analyser.add(start, self.mixer.take(count));
        Ok(end)
    }

    pub fn is_damaged(&self) -> bool {
        self.mixer.damaged() > 0
    }
}
