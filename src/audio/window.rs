//! The sound at one frame, and the small images in which shaders get it.
//!
//! A shader that listens samples a texture whose rows are a wave or a spectrum. A [`SoundImage`] says
//! which rows its dialect has, and [`SoundWindow::texels`] fills them. `analyser.rs` makes the [`SoundWindow`].

use std::sync::Arc;

/// How many samples a spectrum is made of: the default `fftSize` of Web Audio's `AnalyserNode`.
pub(crate) const FFT_SIZE: usize = 2048;
/// The equal bands of a spectrum, from 0 Hz to half the sample rate.
pub(crate) const BINS: usize = FFT_SIZE / 2;
/// Enough samples for the widest image.
pub(crate) const WAVE_SAMPLES: usize = 4096;
/// What a sine of amplitude 1 gives in its bin: half the mean of the Blackman window.
const FULL_SCALE: f32 = 0.21;
/// The defaults of `minDecibels` and `maxDecibels`, which become 0 and 1.
const DECIBELS: [f32; 2] = [-100.0, -30.0];

/// What one row of a [`SoundImage`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SoundRow {
    /// A mono sample a column, centred on 0.5. As in Web Audio, a row has the first of the last 2048
    /// samples. One that is wider ends with the newest.
    Wave,
    /// Shadertoy's spectrum, which is Web Audio's `getByteFrequencyData` over 255: smoothed over time,
    /// and a bin a column. So 512 columns have the lower half, and those after 1024 are 0.
    Decibels,
    /// ISF's `audioFFT`: the whole spectrum at any width, linear and not smoothed. A column has the
    /// strongest of its bins, so a sine has about its amplitude there.
    Magnitudes,
}

/// The form in which a shader wants the sound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SoundImage {
    /// From 1 to 4096.
    pub width: u32,
    pub rows: Vec<SoundRow>,
}

/// The sound at one frame. It is cheap to clone, and the default is silence.
#[derive(Clone, Default)]
pub(crate) struct SoundWindow(pub(crate) Option<Arc<Analysis>>);

/// Magnitudes have Web Audio's scale: the transform is divided by its size.
pub(crate) struct Analysis {
    /// The samples up to the frame's time.
    pub wave: [f32; WAVE_SAMPLES],
    pub magnitudes: [f32; BINS],
    pub smoothed: [f32; BINS],
}

impl SoundWindow {
    /// The image, row after row. Each value is from 0 to 1.
    pub fn texels(&self, image: &SoundImage) -> Vec<f32> {
        static SILENCE: Analysis =
            Analysis { wave: [0.0; WAVE_SAMPLES], magnitudes: [0.0; BINS], smoothed: [0.0; BINS] };
        let (analysis, width) = (self.0.as_deref().unwrap_or(&SILENCE), image.width as usize);
        let row = |row| (0..width).map(move |column| analysis.value(row, column, width));
        image.rows.iter().copied().flat_map(row).map(|value| value.clamp(0.0, 1.0)).collect()
    }
}

impl Analysis {
    fn value(&self, row: SoundRow, column: usize, width: usize) -> f32 {
        match row {
            SoundRow::Wave => {
                let first = WAVE_SAMPLES.saturating_sub(width.max(FFT_SIZE));
                0.5 + 0.5 * self.wave.get(first + column).unwrap_or(&0.0)
            }
            SoundRow::Decibels => {
                let decibels = 20.0 * self.smoothed.get(column).unwrap_or(&0.0).log10();
                let [least, most] = DECIBELS;
                (255.0 * (decibels - least) / (most - least)).floor() / 255.0
            }
            SoundRow::Magnitudes => {
                let [first, end] = [column, column + 1].map(|edge| edge * BINS / width);
                let bins = &self.magnitudes[first..end.max(first + 1)];
                bins.iter().copied().fold(0.0, f32::max) / FULL_SCALE
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn silence_is_a_level_wave_and_an_empty_spectrum() {
        let rows = vec![SoundRow::Decibels, SoundRow::Wave, SoundRow::Magnitudes];
        for width in [1, 512, 4096] {
            let texels = SoundWindow::default().texels(&SoundImage { width, rows: rows.clone() });
            assert_eq!(texels, [0.0, 0.5, 0.0].map(|value| vec![value; width as usize]).concat());
        }
    }
}
