//! Brings sound to a loudness, as EBU R 128 measures it.
//!
//! Sound that is all there is measured first, and gets one gain, so its dynamics stay. Other sound
//! gets the gain that suits all that has come so far, which soon settles.

use ebur128::{Channel, EbuR128, Mode};

use crate::{
    audio::{LFE, SoundFormat, layout::speakers},
    error::{Result, error},
};

/// In decibels: the most that a following gain can be, and how far it moves in a second.
const MOST_GAIN: f64 = 24.0;
const SLEW: f64 = 6.0;
/// The speakers at the sides and the back, which count for 1.5 dB more.
const SURROUNDS: u64 = 0x630;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Level {
    #[default]
    Unchanged,
    /// In decibels.
    Fixed(f64),
    /// With its target in LUFS.
    Following(f64),
}

pub(super) struct LoudnessMeter(EbuR128);

impl LoudnessMeter {
    pub fn new(format: SoundFormat) -> Result<Self> {
        let failure = |cause| error!(Input, "cannot measure sound at {} Hz: {cause}", format.rate);
        let channels = format.layout.channels() as u32;
        let mut meter =
            EbuR128::new(channels, format.rate, Mode::I | Mode::HISTOGRAM).map_err(failure)?;
        for (index, speaker) in (0..).zip(speakers(format.layout.mask().unwrap_or(0))) {
            let weight = match speaker {
                LFE => Channel::Unused,
                _ if speaker & SURROUNDS != 0 => Channel::LeftSurround,
                _ => Channel::Center,
            };
            meter.set_channel(index, weight).map_err(failure)?;
        }
        Ok(Self(meter))
    }

    pub fn add(&mut self, samples: &[f32]) {
        // It fails only for samples that do not fill the channels.
        let _ = self.0.add_frames_f32(samples);
    }

    /// The integrated loudness in LUFS. Silence has none, nor has sound of under 0.4 s.
    pub fn integrated(&self) -> Option<f64> {
        self.0.loudness_global().ok().filter(|loudness| loudness.is_finite())
    }
}

/// The factor of so many decibels.
pub(crate) fn of_decibels(decibels: f64) -> f32 {
    10f64.powf(decibels / 20.0) as f32
}

/// Applies a [`Level`].
pub(super) struct Leveller {
    format: SoundFormat,
    decibels: f64,
    following: Option<(LoudnessMeter, f64)>,
}

impl Leveller {
    pub fn new(level: Level, format: SoundFormat) -> Result<Self> {
        let (decibels, following) = match level {
            Level::Unchanged => (0.0, None),
            Level::Fixed(decibels) => (decibels, None),
            Level::Following(target) => (0.0, Some((LoudnessMeter::new(format)?, target))),
        };
        Ok(Self { format, decibels, following })
    }

    pub fn apply(&mut self, samples: &mut [f32]) {
        let (channels, from) = (self.format.layout.channels(), of_decibels(self.decibels));
        let count = samples.len() / channels;
        if let Some((meter, target)) = &mut self.following {
            meter.add(samples);
            let goal =
                meter.integrated().map_or(0.0, |loudness| (*target - loudness).min(MOST_GAIN));
            let step = SLEW * count as f64 / f64::from(self.format.rate);
            self.decibels += (goal - self.decibels).clamp(-step, step);
        }
        let slope = (of_decibels(self.decibels) - from) / count as f32;
        for (index, samples) in samples.chunks_exact_mut(channels).enumerate() {
            samples.iter_mut().for_each(|sample| *sample *= from + slope * index as f32);
        }
    }
}
