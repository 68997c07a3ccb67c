//! A linear filter along one axis, as a sparse matrix.
//!
//! Row `i` of the matrix says which source samples go into sample `i` of the result, and with what
//! weights. Only a short run of each row is not zero, so only that run is stored.
//!
//! Crops, flips, blurs and scales are all such matrices, and doing one after another is their
//! product. So a run of them costs a shader no more than one filter. For a source `a b c d`:
//!
//! ```text
//!    flip            halve            flip, then halve
//! 0 0 0 1        1/2 1/2  0   0        0   0  1/2 1/2      (c + d) / 2
//! 0 0 1 0         0   0  1/2 1/2      1/2 1/2  0   0       (a + b) / 2
//! 0 1 0 0
//! 1 0 0 0
//! ```
//!
//! Edges are in the matrix too: a tap past an edge adds its weight to the sample at that edge.

use std::sync::Arc;

use super::weights::weight;
use crate::effect::{AxisMap, Filter};

/// Where a plane's samples lie along one axis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    pub pixels: u32,
    /// The pixels from one sample to the next.
    pub spacing: u32,
    /// From the first pixel's middle to the first sample.
    pub siting: f64,
}

impl Grid {
    fn len(self) -> usize {
        self.pixels.div_ceil(self.spacing) as usize
    }

    /// A sample's distance from the image's edge, in pixels.
    fn position(self, index: i64) -> f64 {
        index as f64 * f64::from(self.spacing) + self.siting + 0.5
    }

    /// The left and the right edge of the pixels that a sample covers.
    fn span(self, index: i64) -> [f64; 2] {
        [index, index + 1]
            .map(|edge| (edge * i64::from(self.spacing)).clamp(0, self.pixels.into()) as f64)
    }
}

/// What one sample of the result is made of: `weights` for the source samples from `first` on.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Row {
    pub first: i32,
    pub weights: Vec<f32>,
}

impl Row {
    /// From pairs of a source index and a weight. An index past either end of the source counts as
    /// that end, and the weights are scaled to sum to one.
    fn new(terms: impl Iterator<Item = (i64, f64)>, source_len: usize) -> Self {
        let clamped = |(index, weight): (i64, f64)| (index.clamp(0, source_len as i64 - 1), weight);
        let terms: Vec<_> = terms.filter(|term| term.1.abs() > 1e-9).map(clamped).collect();
        let indices = || terms.iter().map(|term| term.0);
        let (Some(first), Some(last)) = (indices().min(), indices().max()) else {
            return Self::default();
        };
        let mut sums = vec![0.0; (last - first + 1) as usize];
        terms.iter().for_each(|(index, weight)| sums[(index - first) as usize] += weight);
        let total: f64 = sums.iter().sum();
        Self { first: first as i32, weights: sums.iter().map(|sum| (sum / total) as f32).collect() }
    }

    /// A sample with no source, such as one in the border of `pad`, has no weights. It is painted
    /// over later, so a shader may give it any value.
    pub fn is_used(&self) -> bool {
        !self.weights.is_empty()
    }

    pub fn last(&self) -> i32 {
        self.first + self.weights.len() as i32 - 1
    }

    pub fn shifted(&self, by: i32) -> Self {
        Self { first: self.first + by, weights: self.weights.clone() }
    }

    pub fn weight_of(&self, index: i32) -> f32 {
        self.weights.get((index - self.first) as usize).copied().unwrap_or(0.0)
    }

    /// Whether it equals `other`, once its taps outside `low..=high` are moved to those ends.
    pub fn is_clamped_to(&self, other: &Self, [low, high]: [i32; 2]) -> bool {
        let clamped = self.terms().map(|(index, weight)| (index.max(low.into()), weight));
        let cut = Self::new(clamped, high as usize + 1);
        let is_near = |index| (cut.weight_of(index) - other.weight_of(index)).abs() < 1e-6;
        let mut indices = cut.first.min(other.first)..=cut.last().max(other.last());
        indices.all(is_near)
    }

    fn terms(&self) -> impl Iterator<Item = (i64, f64)> {
        (i64::from(self.first)..).zip(self.weights.iter().map(|weight| f64::from(*weight)))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FilterMatrix {
    rows: Arc<[Row]>,
    source_len: usize,
}

impl FilterMatrix {
    fn of<I: Iterator<Item = (i64, f64)>>(
        len: usize,
        source_len: usize,
        row: impl Fn(i64) -> I,
    ) -> Self {
        let rows = (0..len as i64).map(|index| Row::new(row(index), source_len)).collect();
        Self { rows, source_len }
    }

    pub fn identity(len: usize) -> Self {
        Self::of(len, len, |index| [(index, 1.0)].into_iter())
    }

    /// A crop, a pad or a flip. With `keeps_blocks`, each sample moves with the pixels that it
    /// covers. Without, the result's samples may fall between the source's, and are interpolated.
    pub fn remapped(from: Grid, to: Grid, map: AxisMap, keeps_blocks: bool) -> Self {
        let source =
            |position: f64| f64::from(map.sign) * (position - 0.5) + f64::from(map.offset) + 0.5;
        Self::of(to.len(), from.len(), |index| {
            let first = index as i32 * to.spacing as i32;
            let mut pixels =
                (first..(first + to.spacing as i32).min(to.pixels as i32)).map(|at| map.at(at));
            let seen = pixels.find(|pixel| (0..from.pixels as i32).contains(pixel));
            let at = match seen {
                Some(pixel) if keeps_blocks => f64::from(pixel / from.spacing as i32),
                _ => (source(to.position(index)) - from.position(0)) / f64::from(from.spacing),
            };
            let (below, share) = (at.floor() as i64, at - at.floor());
            [(below, 1.0 - share), (below + 1, share)].into_iter().filter(move |_| seen.is_some())
        })
    }

    /// A blur or a scale. The result's position `p` lies at `scale * p + shift` in the source.
    pub fn resampled(from: Grid, to: Grid, [scale, shift]: [f64; 2], filter: Filter) -> Self {
        let spacing = f64::from(from.spacing);
        let wider = spacing.max(f64::from(to.spacing) * scale);
        let (width, radius) = match filter {
            Filter::Nearest => (spacing, 1.0),
            Filter::Bilinear | Filter::Area => (wider, 1.0),
            Filter::Bicubic | Filter::Spline => (wider, 2.0),
            Filter::Lanczos => (wider, 3.0),
            // Three standard deviations and half a sample, so that the narrowest still has a tap.
            Filter::Gaussian(sigma) => (sigma.max(0.02 * spacing), 3.0 + 0.5 * spacing / sigma),
        };
        let reach = width * radius.min(1e3) + if filter == Filter::Area { wider } else { 0.0 };
        Self::of(to.len(), from.len(), |index| {
            let middle = scale * to.position(index) + shift;
            let [first, last] =
                [-reach, reach].map(|side| (middle + side - from.position(0)) / spacing);
            let [start, end] = to.span(index).map(|edge| scale * edge + shift);
            (first.ceil() as i64..=last.floor() as i64).map(move |tap| match filter {
                Filter::Area => {
                    (tap, (from.span(tap)[1].min(end) - from.span(tap)[0].max(start)).max(0.0))
                }
                _ => (tap, weight(filter, (from.position(tap) - middle) / width)),
            })
        })
    }

    /// This filter, and then `next`.
    pub fn then(&self, next: &Self) -> Self {
        Self::of(next.len(), self.source_len, |index| {
            next.rows[index as usize].terms().flat_map(|(middle, outer)| {
                self.rows[middle as usize].terms().map(move |(index, inner)| (index, inner * outer))
            })
        })
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn source_len(&self) -> usize {
        self.source_len
    }

    /// The most source samples that go into one sample of the result.
    pub fn reach(&self) -> usize {
        self.rows.iter().map(|row| row.weights.len()).max().unwrap_or(0)
    }

    /// The map that does the same, if the matrix only moves samples and mixes none.
    pub fn as_axis_map(&self) -> Option<AxisMap> {
        let rows = || (0..).zip(&*self.rows).filter(|(_, row)| row.is_used());
        let (index, row) = rows().next()?;
        let maps = [1, -1].map(|sign| AxisMap { sign, offset: row.first - sign * index });
        maps.into_iter().find(|map| {
            rows().all(|(index, row)| row.weights.len() == 1 && row.first == map.at(index))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(pixels: u32, spacing: u32) -> Grid {
        Grid { pixels, spacing, siting: f64::from(spacing - 1) / 2.0 }
    }

    #[test]
    fn a_crop_of_a_flip_is_still_a_move() {
        let flip =
            FilterMatrix::remapped(grid(10, 2), grid(10, 2), AxisMap { sign: -1, offset: 9 }, true);
        let crop =
            FilterMatrix::remapped(grid(10, 2), grid(4, 2), AxisMap { sign: 1, offset: 2 }, true);
        assert_eq!(flip.then(&crop).as_axis_map(), Some(AxisMap { sign: -1, offset: 3 }));
    }

    #[test]
    fn chroma_that_moves_by_one_pixel_is_interpolated() {
        let crop =
            FilterMatrix::remapped(grid(10, 2), grid(4, 2), AxisMap { sign: 1, offset: 3 }, false);
        assert_eq!(crop.rows[1], Row { first: 2, weights: vec![0.5, 0.5] });
    }
}
