//! Reading sound that is all there already, and cutting it with no click.

use std::f32::consts::PI;

use crate::{
    audio::{
        ChannelLayout, JITTER, Mixer, NEVER, Request, SECOND, SoundFormat, SoundSource, position,
    },
    error::Result,
};

/// A cut through a wave clicks. A fade this long does not, and is not heard as a fade.
const RAMP: i64 = SECOND / 250;

/// A source that never makes a reader wait, in one format. Its positions count from its time 0.
pub(crate) struct StoredSound {
    mixer: Mixer,
    pub format: SoundFormat,
}

impl StoredSound {
    pub fn new(source: Box<dyn SoundSource>, format: SoundFormat) -> Self {
        let mut mixer = Mixer::new(format, ChannelLayout::to_speakers, JITTER);
        mixer.add(source);
        mixer.position = -NEVER;
        Self { mixer, format }
    }

    /// That of the next sample.
    pub fn position(&self) -> i64 {
        self.mixer.position
    }

    /// How many of the next `wanted` samples it has. Fewer mean that it ends.
    fn available(&mut self, wanted: i64) -> Result<i64> {
        self.mixer.ready(Request::ALL, wanted)
    }

    pub fn damaged(&self) -> u64 {
        self.mixer.damaged()
    }
}

/// A stretch of a [`StoredSound`].
pub(crate) struct Excerpt {
    pub sound: StoredSound,
    start: i64,
    end: i64,
    /// Whether other sound comes right before it, and right after.
    joins: [bool; 2],
}

impl Excerpt {
    /// It has `length` samples from the position `start` on, which `sound` must not have passed.
    pub fn new(mut sound: StoredSound, start: i64, length: i64, joins: [bool; 2]) -> Self {
        sound.mixer.position = start;
        Self { sound, start, end: start + length, joins }
    }

    /// The next `count` samples, interleaved. There are fewer at its end, or at that of the sound.
    pub fn read(&mut self, count: i64) -> Result<Vec<f32>> {
        let (first, format) = (self.sound.position(), self.sound.format);
        let ramp = position(RAMP, format.rate).max(1);
        let available = self.sound.available(count + ramp)?;
        if available < count + ramp {
            self.end = self.end.min(first + available);
        }
        let mut samples = self.sound.mixer.take(count.min(self.end - first).max(0));
        for (at, samples) in (first..).zip(samples.chunks_exact_mut(format.layout.channels())) {
            let distances = [at - self.start, self.end - 1 - at].into_iter().zip(self.joins);
            for (distance, _) in distances.filter(|(distance, joins)| *joins && *distance < ramp) {
                let gain = 0.5 - 0.5 * (PI * distance as f32 / ramp as f32).cos();
                samples.iter_mut().for_each(|sample| *sample *= gain);
            }
        }
        Ok(samples)
    }
}
