//! Keeps sound's true peak under a ceiling, by turning it down just before each peak.
//!
//! The *true peak* is that of the wave between the samples, which ITU-R BS.1770 finds by oversampling
//! four times. Each sample has a gain that it needs. The least of those over the next 5 ms is averaged
//! over as long, so the gain is smooth, and has come down by the time of the peak. Sound that needs no
//! limiting passes as it is.

use std::{collections::VecDeque, f32::consts::PI};

use crate::audio::{SECOND, SoundFormat, position};

/// -1.5 dBTP. EBU R 128 allows -1, and a lossy codec adds a little.
const CEILING: f32 = 0.841;
const LOOK_AHEAD: i64 = SECOND / 200;
const RELEASE_SECONDS: f64 = 0.08;
/// The samples on each side that a point between two is made of.
const REACH: usize = 12;

pub(super) struct Limiter {
    channels: usize,
    window: usize,
    release: f64,
    /// For each of the three points between two samples.
    weights: [[f32; 2 * REACH]; 3],
    /// Interleaved samples that have not gone out, after some that have.
    waiting: Vec<f32>,
    /// How many samples have been looked at.
    seen: usize,
    /// The reductions, from 0 to 1, that may yet be the deepest in the window, with their numbers.
    deepest: VecDeque<(usize, f64)>,
    /// The reduction of each sample in the window, and their sum.
    recent: VecDeque<f64>,
    sum: f64,
}

impl Limiter {
    pub fn new(format: SoundFormat) -> Self {
        let weight = |point: usize, tap: usize| {
            let distance = tap as f32 - (REACH - 1) as f32 - (point + 1) as f32 / 4.0;
            let hann = 0.5 + 0.5 * (PI * distance / REACH as f32).cos();
            hann * (PI * distance).sin() / (PI * distance)
        };
        let channels = format.layout.channels();
        let window = (position(LOOK_AHEAD, format.rate) as usize).max(REACH);
        Self {
            channels,
            window,
            release: 1.0 - (RELEASE_SECONDS * f64::from(format.rate)).recip(),
            weights: std::array::from_fn(|point| std::array::from_fn(|tap| weight(point, tap))),
            waiting: vec![0.0; (window - 1) * channels],
            seen: 0,
            deepest: VecDeque::new(),
            recent: vec![0.0; window].into(),
            sum: 0.0,
        }
    }

    /// The true peak from the sample at `index` of those that wait to the next.
    fn peak(&self, index: usize) -> f32 {
        let of_channel = |channel: usize| {
            let sample = |at: usize| self.waiting[at * self.channels + channel];
            let ends = sample(index).abs().max(sample(index + 1).abs());
            let between = |weights: &[f32; 2 * REACH]| {
                let taps = (index + 1 - REACH..).zip(weights);
                taps.map(|(at, weight)| sample(at) * weight).sum::<f32>().abs()
            };
            // Most sound is far below the ceiling.
            if ends < CEILING / 3.0 {
                ends
            } else {
                self.weights.iter().map(between).fold(ends, f32::max)
            }
        };
        (0..self.channels).map(of_channel).fold(0.0, f32::max)
    }

    /// The gain of the sample that lies a window before one which needs this `reduction`.
    fn gain(&mut self, reduction: f64) -> f32 {
        while self.deepest.back().is_some_and(|last| last.1 <= reduction) {
            self.deepest.pop_back();
        }
        self.deepest.push_back((self.seen, reduction));
        if self.deepest[0].0 + self.window < self.seen {
            self.deepest.pop_front();
        }
        self.seen += 1;
        let released =
            self.recent.back().map(|last| last * self.release).filter(|left| *left > 1e-6);
        let reduction = self.deepest[0].1.max(released.unwrap_or(0.0));
        self.sum += reduction - self.recent.pop_front().unwrap_or(0.0);
        self.recent.push_back(reduction);
        (1.0 - self.sum / self.window as f64) as f32
    }

    /// Takes interleaved samples, and gives those that are ready. It keeps a few milliseconds back.
    pub fn push(&mut self, samples: &[f32]) -> Vec<f32> {
        self.waiting.extend(samples);
        let (channels, behind) = (self.channels, self.window - 1);
        let count = (self.waiting.len() / channels).saturating_sub(behind + REACH);
        let mut limited = Vec::with_capacity(count * channels);
        for index in 0..count {
            let needed = (CEILING / self.peak(index + behind)).min(1.0);
            let gain = self.gain(1.0 - f64::from(needed));
            if self.seen > behind {
                let samples = &self.waiting[index * channels..][..channels];
                limited.extend(samples.iter().map(|sample| sample * gain));
            }
        }
        self.waiting.drain(..count * channels);
        limited
    }

    /// Gives what it has kept back.
    pub fn finish(mut self) -> Vec<f32> {
        self.push(&vec![0.0; (self.window - 1 + REACH) * self.channels])
    }
}
