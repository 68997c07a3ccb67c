//! Steadying masks over time, so that their edges do not flicker.
//!
//! Each value becomes a weighted mean over the last few masks. An earlier mask counts for a pixel
//! only as far as the picture has stood still around it since. So a shoulder at rest is averaged over
//! all of them, and a waving hand has the newest alone and leaves no trail.
//!
//! No result feeds into the next. A run that begins [`EARLIER_MASKS`] frames before a part therefore
//! gives that part exactly the masks of a whole run.

use std::collections::VecDeque;

use crate::video::Size;

pub(crate) const EARLIER_MASKS: usize = 7;
/// Motion is the mean change of red, green and blue in a square that reaches this far around a pixel.
const REACH: usize = 2;
/// Of 255: up to the first it is noise, and from the second on nothing of earlier masks is kept.
const MOTION: [f32; 2] = [2.5, 8.0];

#[derive(Default)]
pub(super) struct Steadier {
    last_frame: Vec<[u8; 4]>,
    /// The newest first: each mask, and how still its frame was since the one before, from 0 to 1.
    history: VecDeque<[Vec<f32>; 2]>,
}

/// The sum of each value and those within `REACH` of it along its row, transposed.
fn sums_across(values: &[f32], width: usize) -> Vec<f32> {
    let (mut sums, height) = (vec![0.0; values.len()], values.len() / width);
    for (y, row) in values.chunks(width).enumerate() {
        for x in 0..width {
            let near = &row[x.saturating_sub(REACH)..(x + REACH + 1).min(width)];
            sums[x * height + y] = near.iter().sum();
        }
    }
    sums
}

impl Steadier {
    /// The network's own mask for `frame`, if that is the last frame again.
    pub fn known_mask(&self, frame: &[[u8; 4]]) -> Option<Vec<f32>> {
        self.history.front().filter(|_| self.last_frame == frame).map(|[mask, _]| mask.clone())
    }

    /// Takes the network's `mask` for `frame`, and gives the steadied one. With each frame of age,
    /// a mask's weight is multiplied by `decay`.
    pub fn steady(
        &mut self,
        size: Size,
        frame: Vec<[u8; 4]>,
        mask: Vec<f32>,
        decay: f32,
    ) -> Vec<u8> {
        let stillness = self.stillness(size, &frame);
        let [mut sums, mut weights, mut totals] =
            [mask.clone(), vec![1.0; mask.len()], vec![1.0; mask.len()]];
        self.last_frame = frame;
        self.history.truncate(EARLIER_MASKS);
        self.history.push_front([mask, stillness]);
        for ([_, stillness], [earlier, _]) in self.history.iter().zip(self.history.iter().skip(1)) {
            for index in 0..sums.len() {
                weights[index] *= decay * stillness[index];
                sums[index] += weights[index] * earlier[index];
                totals[index] += weights[index];
            }
        }
        sums.iter().zip(totals).map(|(sum, total)| (sum / total * 255.0 + 0.5) as u8).collect()
    }

    fn stillness(&self, size: Size, frame: &[[u8; 4]]) -> Vec<f32> {
        if self.history.is_empty() {
            return Vec::new();
        }
        let change = |(new, old): (&[u8; 4], &[u8; 4])| {
            (0..3).map(|channel| f32::from(new[channel].abs_diff(old[channel]))).sum()
        };
        let changes: Vec<f32> = frame.iter().zip(&self.last_frame).map(change).collect();
        let sums = sums_across(&sums_across(&changes, size.width as usize), size.height as usize);
        let [noise, most] = MOTION.map(|mean| mean * (3 * (2 * REACH + 1).pow(2)) as f32);
        sums.into_iter().map(|sum| ((most - sum) / (most - noise)).clamp(0.0, 1.0)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: Size = Size::new(16, 6);

    /// The mask flickers everywhere. The picture's left half stands still, and its right half does not.
    fn step(steadier: &mut Steadier, number: usize) -> Vec<u8> {
        let pixel = |index: usize| [if index % 16 < 8 { 90 } else { 40 * (number % 5) as u8 }; 4];
        let mask = vec![[0.2, 0.8][number % 2]; 96];
        steadier.steady(SIZE, (0..96).map(pixel).collect(), mask, 1.0)
    }

    #[test]
    fn what_stands_still_is_averaged_and_what_moves_is_not() {
        let mut steadier = Steadier::default();
        let masks: Vec<_> = (0..12).map(|number| step(&mut steadier, number)).collect();
        for (mask, own) in masks[10..].iter().zip([51, 204]) {
            assert!(mask[2 * 16 + 2].abs_diff(128) <= 1, "{mask:?}");
            assert_eq!(mask[2 * 16 + 13], own);
        }
    }

    #[test]
    fn the_earlier_masks_are_all_that_a_mask_depends_on() {
        let last_from = |first: usize| {
            let mut steadier = Steadier::default();
            (first..=20).map(|number| step(&mut steadier, number)).last()
        };
        assert_eq!(last_from(20 - EARLIER_MASKS), last_from(0));
        assert_ne!(last_from(21 - EARLIER_MASKS), last_from(0));
    }
}
