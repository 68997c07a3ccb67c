//! From mono samples to what is [`SoundWindow`] at a frame, by the rules of Web Audio's `AnalyserNode`.
//!
//! That node multiplies the last 2048 samples by a Blackman window, transforms them, and divides by
//! 2048. Each time that it is asked, it moves its smoothed magnitudes a fifth of the way to the new
//! ones. Shadertoy asks about 60 times a second, and its shaders are tuned to that.
//!
//! So the smoothing here has *steps* of its own, at each 1/60 s of the stream's time, and a frame
//! between two steps takes a part of one. What is heard at a time thus depends neither on the frame
//! rate, nor on which frames came before.
//!
//! Positions count from the stream's time 0.

use std::{
    array,
    f32::consts::TAU,
    sync::{Arc, LazyLock},
};

use super::{
    PlacedSamples, SoundWindow,
    window::{Analysis, BINS, FFT_SIZE},
};

/// Samples a second. It is what Shadertoy's `iSampleRate` tells shaders.
pub(crate) const SOUND_RATE: u32 = 44_100;
/// The samples from one step of smoothing to the next.
const STEP: i64 = SOUND_RATE as i64 / 60;
/// The default `smoothingTimeConstant`: how much of the old magnitudes a step keeps.
const SMOOTHING: f32 = 0.8;
/// After this many steps, full scale has faded to 30 dB below the least that an image shows.
const STEPS_REMEMBERED: i64 = 60;
/// Floats may exceed full scale, and in a damaged file by so much that their sums would overflow.
const LOUDEST: f32 = 16.0;

static BLACKMAN: LazyLock<[f32; FFT_SIZE]> = LazyLock::new(|| {
    array::from_fn(|index| {
        let angle = TAU * index as f32 / FFT_SIZE as f32;
        0.42 - 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos()
    })
});

pub(crate) struct Analyser {
    samples: PlacedSamples,
    /// The number of the last step, and the magnitudes after it.
    step: i64,
    smoothed: [f32; BINS],
}

impl Analyser {
    /// How many samples before a position count for what is heard there.
    pub const MEMORY: i64 = (STEPS_REMEMBERED + 1) * STEP + FFT_SIZE as i64;

    pub fn new() -> Self {
        Self { samples: PlacedSamples::new(1), step: i64::MIN, smoothed: [0.0; BINS] }
    }

    /// Takes `samples` from `start` on, after those that it has.
    pub fn add(&mut self, start: i64, mut samples: Vec<f32>) {
        let sane = |sample: f32| if sample.abs() <= LOUDEST { sample } else { 0.0 };
        samples.iter_mut().for_each(|sample| *sample = sane(*sample));
        self.samples.push(start, samples);
    }

    /// The sound that ends at `position`, which should be no earlier than the last.
    pub fn hear(&mut self, position: i64) -> SoundWindow {
        let due = position.div_euclid(STEP);
        if self.step < due - STEPS_REMEMBERED {
            (self.step, self.smoothed) = (due - STEPS_REMEMBERED, [0.0; BINS]);
        }
        while self.step < due {
            self.step += 1;
            self.smoothed = self.smooth(&self.magnitudes(self.step * STEP), SMOOTHING);
        }
        let magnitudes = self.magnitudes(position);
        let part = position.rem_euclid(STEP) as f32 / STEP as f32;
        let smoothed = self.smooth(&magnitudes, SMOOTHING.powf(part));
        let wave = self.samples_before(position);
        self.samples.forget_before(position - wave.len() as i64);
        SoundWindow(Some(Arc::new(Analysis { wave, magnitudes, smoothed })))
    }

    fn smooth(&self, new: &[f32; BINS], kept: f32) -> [f32; BINS] {
        let mix = |bin: usize| kept * self.smoothed[bin] + (1.0 - kept) * new[bin];
        // In silence they would fade to subnormal numbers, which are slow, and stay there.
        array::from_fn(|bin| Some(mix(bin)).filter(|mixed| mixed.is_normal()).unwrap_or(0.0))
    }

    fn samples_before<const COUNT: usize>(&self, end: i64) -> [f32; COUNT] {
        let mut window = [0.0; COUNT];
        self.samples.add_to(end - COUNT as i64, &mut window);
        window
    }

    fn magnitudes(&self, end: i64) -> [f32; BINS] {
        let mut samples = self.samples_before::<FFT_SIZE>(end);
        samples.iter_mut().zip(&*BLACKMAN).for_each(|(sample, weight)| *sample *= weight);
        let bins = microfft::real::rfft_2048(&mut samples);
        // That place holds the bin at half the sample rate, which Web Audio leaves out.
        bins[0].im = 0.0;
        bins.map(|bin| bin.norm_sqr().sqrt() / FFT_SIZE as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::window::{SoundImage, SoundRow};

    const SECOND: i64 = SOUND_RATE as i64;

    fn row(heard: &SoundWindow, row: SoundRow, width: u32) -> Vec<f32> {
        heard.texels(&SoundImage { width, rows: vec![row] })
    }

    /// It holds two seconds of a sine of `bin` periods in 2048 samples.
    fn sine(bin: f64, amplitude: f32) -> Analyser {
        let phase = |index| std::f64::consts::TAU * bin * index as f64 / 2048.0;
        let mut analyser = Analyser::new();
        analyser.add(0, (0..2 * SECOND).map(|at| amplitude * phase(at).sin() as f32).collect());
        analyser
    }

    /// Web Audio's byte for a magnitude, over 255.
    fn level(magnitude: f32) -> f32 {
        (255.0 / 70.0 * (20.0 * magnitude.log10() + 100.0)).floor() / 255.0
    }

    #[test]
    fn a_sine_has_the_blackman_windows_five_bins_in_decibels() {
        let mut expected = vec![0.0; 512];
        // A sine gives half its amplitude times the window's coefficients, 0.42, 0.5/2 and 0.08/2.
        let lobe = [0.04, 0.25, 0.42, 0.25, 0.04].map(|weight| level(0.01 / 2.0 * weight));
        expected[98..103].copy_from_slice(&lobe);
        assert_eq!(row(&sine(100.0, 0.01).hear(2 * SECOND), SoundRow::Decibels, 512), expected);
    }

    #[test]
    fn a_sine_has_its_amplitude_in_its_column_of_magnitudes_at_any_width() {
        for (amplitude, width, column) in
            [(1.0, 1, 0), (0.5, 4, 2), (0.5, 1024, 600), (0.5, 4096, 2401)]
        {
            let texels = row(&sine(600.0, amplitude).hear(SECOND), SoundRow::Magnitudes, width);
            assert!((texels[column] - amplitude).abs() < 1e-3, "{width}: {}", texels[column]);
            assert!(width == 1 || texels[0] < 1e-3);
        }
        // Halfway between two bins, the window loses 1.1 dB.
        let between = row(&sine(600.5, 1.0).hear(SECOND), SoundRow::Magnitudes, 1)[0];
        assert!((between - 0.881).abs() < 2e-3, "{between}");
    }

    #[test]
    fn the_spectrum_fades_by_a_fifth_in_a_sixtieth_of_a_second_at_any_frame_rate() {
        let at = |frame_samples: usize, end: i64| {
            let mut analyser = sine(100.0, 0.1);
            (0..end).step_by(frame_samples).for_each(|position| drop(analyser.hear(position)));
            row(&analyser.hear(end), SoundRow::Decibels, 512)[100]
        };
        let (early, late) = (2 * SECOND + SECOND / 10, 2 * SECOND + SECOND / 5 + 300);
        let steps = (late - early) as f32 / 735.0;
        let fall = at(1764, early) - at(1764, late);
        assert!((fall + steps * 20.0 * 0.8f32.log10() / 70.0).abs() < 1.0 / 255.0, "{fall}");
        assert_eq!([at(367, late), at(100_000, late)], [at(1764, late); 2]);
    }

    #[test]
    fn the_wave_starts_2048_samples_back_and_gaps_are_silent() {
        let mut analyser = Analyser::new();
        analyser.add(10_000, vec![1.0, -0.5, 3.0]);
        analyser.add(10_003, vec![-1.0]);
        analyser.add(10_005, vec![0.5]);
        let heard = analyser.hear(10_000 + 2048);
        let expected = [1.0, 0.25, 1.0, 0.0, 0.5, 0.75, 0.5];
        assert_eq!(row(&heard, SoundRow::Wave, 512)[..7], expected);
        assert_eq!(row(&heard, SoundRow::Wave, 4096)[2048..2055], expected);
    }
}
