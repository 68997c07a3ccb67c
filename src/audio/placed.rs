//! Samples at their positions, with silence wherever there are none. A gap takes no memory.

use std::collections::VecDeque;

use super::NEVER;

pub(super) struct PlacedSamples {
    channels: usize,
    /// Interleaved samples with the position of their first, in order.
    pieces: VecDeque<(i64, Vec<f32>)>,
    /// The position after the last sample that it has ever had.
    pub end: i64,
}

impl PlacedSamples {
    pub fn new(channels: usize) -> Self {
        Self { channels, pieces: VecDeque::new(), end: -NEVER }
    }

    /// Takes `samples` from `start` on, but for those that come before its end.
    pub fn push(&mut self, start: i64, mut samples: Vec<f32>) {
        let length = (samples.len() / self.channels) as i64;
        let overlap = (self.end - start).clamp(0, length);
        if overlap < length {
            samples.drain(..overlap as usize * self.channels);
            self.pieces.push_back((start + overlap, samples));
            self.end = start + length;
        }
    }

    /// Adds its samples from `first` on to `sum`.
    pub fn add_to(&self, first: i64, sum: &mut [f32]) {
        let end = first + (sum.len() / self.channels) as i64;
        for (start, samples) in self.pieces.iter().take_while(|(start, _)| *start < end) {
            let offset =
                |from: i64| ((first.max(*start) - from) as usize).saturating_mul(self.channels);
            let samples = samples.get(offset(*start)..).unwrap_or_default();
            sum.iter_mut()
                .skip(offset(first))
                .zip(samples)
                .for_each(|(sum, sample)| *sum += sample);
        }
    }

    pub fn forget_before(&mut self, position: i64) {
        let is_spent = |(start, samples): &(i64, Vec<f32>)| {
            start + (samples.len() / self.channels) as i64 <= position
        };
        let spent = self.pieces.partition_point(is_spent);
        self.pieces.drain(..spent);
    }
}
