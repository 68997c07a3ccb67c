//! Turns music down while someone speaks.

/// In seconds: how long the level is averaged, how fast the music goes down, how long a pause must be
/// for it to come back, and how fast it then does.
const WINDOW: f32 = 0.01;
const ATTACK: f32 = 0.02;
const HOLD: f32 = 0.4;
const RELEASE: f32 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ducking {
    /// What the sound is turned down to.
    pub gain: f32,
    /// The RMS level of the main sound from which it is.
    pub threshold: f32,
}

pub(super) struct Ducker {
    ducking: Ducking,
    rate: f32,
    /// The main sound's mean square.
    power: f32,
    /// Samples until the pause is long enough.
    held: u32,
    gain: f32,
}

impl Ducker {
    pub fn new(ducking: Ducking, rate: u32) -> Self {
        Self { ducking, rate: rate as f32, power: 0.0, held: 0, gain: 1.0 }
    }

    /// Turns `samples` down where `main` is loud. Both are interleaved alike.
    pub fn apply(&mut self, samples: &mut [f32], main: &[f32], channels: usize) {
        let step = |seconds: f32| (seconds * self.rate).recip().min(1.0);
        let [window, attack, release] = [WINDOW, ATTACK, RELEASE].map(step);
        for (samples, main) in samples.chunks_exact_mut(channels).zip(main.chunks_exact(channels)) {
            let square = main.iter().map(|sample| sample * sample).fold(0.0, f32::max);
            // The least number keeps a long silence from making denormals, which are slow.
            self.power += (square - self.power) * window + 1e-20;
            self.held = match self.power > self.ducking.threshold.powi(2) {
                true => (HOLD * self.rate) as u32,
                false => self.held.saturating_sub(1),
            };
            let (goal, step) =
                if self.held > 0 { (self.ducking.gain, attack) } else { (1.0, release) };
            self.gain += (goal - self.gain) * step;
            samples.iter_mut().for_each(|sample| *sample *= self.gain);
        }
    }
}
