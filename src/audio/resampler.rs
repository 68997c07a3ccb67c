//! Brings one unbroken stretch of sound to another rate.
//!
//! The sample at position `k` that comes out lies at `k * from / to` among those that go in, and is
//! their sum weighted by a windowed sinc around that place. So it has no delay, and depends neither
//! on where the stretch began nor on how it was cut into blocks. That is why a part of a job hears
//! what the whole does. The usual libraries count from their first sample instead.

use std::f64::consts::PI;

use super::PlacedSamples;

/// These are the defaults of FFmpeg's resampler: the sinc's zero crossings on each side, where it cuts
/// off as a share of the lower Nyquist frequency, and the shape of its Kaiser window.
const ZERO_CROSSINGS: f64 = 16.0;
const CUTOFF: f64 = 0.97;
const KAISER_BETA: f64 = 9.0;
/// Rates with more phases than this has room for get the nearest earlier one.
const MOST_WEIGHTS: i64 = 1 << 20;

pub(super) struct Resampler {
    from: u32,
    to: u32,
    channels: usize,
    /// The taps on each side of a place.
    half: i64,
    /// The weights for each phase, made when first needed.
    phases: Vec<Vec<f32>>,
    /// The samples that are still needed, which end at `taken`.
    held: Vec<f32>,
    /// The position of the next sample that goes in, at its rate, and of the next that comes out.
    taken: i64,
    given: i64,
}

/// The modified Bessel function of order 0, by its power series.
fn bessel(x: f64) -> f64 {
    let terms = (1..32).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

/// For a place that is `fraction` of a sample after tap `half - 1`.
fn weights(half: i64, fraction: f64, cutoff: f64) -> Vec<f32> {
    let weight = |tap: i64| {
        let distance = tap as f64 - fraction;
        let (angle, across) = (PI * distance * cutoff, distance / half as f64);
        let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
        sinc * bessel(KAISER_BETA * (1.0 - across * across).max(0.0).sqrt())
    };
    let weights: Vec<_> = (1 - half..=half).map(weight).collect();
    let sum: f64 = weights.iter().sum();
    weights.iter().map(|weight| (weight / sum) as f32).collect()
}

impl Resampler {
    /// For a stretch whose first sample is at the position `start`, at the rate `from`.
    pub fn new(from: u32, to: u32, channels: usize, start: i64) -> Self {
        let half =
            if from == to { 0 } else { (ZERO_CROSSINGS / Self::cutoff(from, to)).ceil() as i64 };
        let (mut divisor, mut rest) = (from, to);
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let phases = i64::from(to / divisor).min(MOST_WEIGHTS / (2 * half).max(1)).max(1);
        let (phases, held) =
            (vec![Vec::new(); phases as usize], vec![0.0; half as usize * channels]);
        let mut resampler = Self { from, to, channels, half, phases, held, taken: start, given: 0 };
        resampler.given = resampler.first_from(start);
        resampler
    }

    fn cutoff(from: u32, to: u32) -> f64 {
        CUTOFF * (f64::from(to) / f64::from(from)).min(1.0)
    }

    /// The first position that comes out at or after one that goes in.
    fn first_from(&self, position: i64) -> i64 {
        -(-i128::from(position) * i128::from(self.to)).div_euclid(self.from.into()) as i64
    }

    /// Passes `samples` on, but for the last few, which need those after them.
    pub fn feed(&mut self, samples: Vec<f32>, out: &mut PlacedSamples) {
        self.taken += (samples.len() / self.channels) as i64;
        let (start, end) = (self.given, self.first_from(self.taken - self.half).max(self.given));
        self.given = end;
        if self.from == self.to {
            return out.push(start, samples);
        }
        self.held.extend(samples);
        let first_held = self.taken - (self.held.len() / self.channels) as i64;
        let mut made = vec![0.0; (end - start) as usize * self.channels];
        for (position, sums) in (start..).zip(made.chunks_exact_mut(self.channels)) {
            let (first, phase) = self.locate(position);
            if self.phases[phase].is_empty() {
                let fraction = phase as f64 / self.phases.len() as f64;
                self.phases[phase] = weights(self.half, fraction, Self::cutoff(self.from, self.to));
            }
            let taps = &self.held[(first - first_held) as usize * self.channels..];
            for (tap, weight) in taps.chunks_exact(self.channels).zip(&self.phases[phase]) {
                sums.iter_mut().zip(tap).for_each(|(sum, sample)| *sum += sample * weight);
            }
        }
        let spent = self.locate(end).0.min(self.taken) - first_held;
        self.held.drain(..spent as usize * self.channels);
        out.push(start, made);
    }

    /// The first tap and the phase of a position that comes out.
    fn locate(&self, position: i64) -> (i64, usize) {
        let (place, to) = (i128::from(position) * i128::from(self.from), i128::from(self.to));
        let phase = place.rem_euclid(to) * self.phases.len() as i128 / to;
        (place.div_euclid(to) as i64 + 1 - self.half, phase as usize)
    }

    /// Passes on the last few samples, as if silence followed.
    pub fn finish(mut self, out: &mut PlacedSamples) {
        self.feed(vec![0.0; self.half as usize * self.channels], out);
    }
}
