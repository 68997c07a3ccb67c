//! A linear filter along one axis, as a sparse matrix. Crops, flips, blurs and scales are all such
//! matrices, so a run of them is their product.

use std::{f64::consts::PI, sync::Arc};

use crate::effect::{Filter, Line};

/// Where a plane's samples lie along one axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub pixels: u32,
    /// The pixels from one sample to the next.
    pub cover: u32,
    /// From the first pixel's middle to the first sample.
    pub siting: f64,
}

impl Grid {
    fn len(self) -> usize {
        self.pixels.div_ceil(self.cover) as usize
    }

    /// A sample's distance from the picture's edge.
    fn place(self, index: i64) -> f64 {
        index as f64 * f64::from(self.cover) + self.siting + 0.5
    }

    /// The pixels that a sample covers.
    fn span(self, index: i64) -> [f64; 2] {
        [index, index + 1]
            .map(|edge| (edge * i64::from(self.cover)).clamp(0, self.pixels.into()) as f64)
    }
}

/// What one sample of the result is made of. With no weights, nothing will look at it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Row {
    pub first: i32,
    pub weights: Vec<f32>,
}

impl Row {
    /// Indices past either end mean that end. The weights come to sum to one.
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

    pub fn last(&self) -> i32 {
        self.first + self.weights.len() as i32 - 1
    }

    pub fn moved(&self, by: i32) -> Self {
        Self { first: self.first + by, weights: self.weights.clone() }
    }

    pub fn weight_of(&self, index: i32) -> f32 {
        self.weights.get((index - self.first) as usize).copied().unwrap_or(0.0)
    }

    /// Whether it is `other` once its indices are clamped to these ends.
    pub fn is_clamped_to(&self, other: &Self, [low, high]: [i32; 2]) -> bool {
        let clamped = self.terms().map(|(index, weight)| (index.max(low.into()), weight));
        let own = Self::new(clamped, high as usize + 1);
        let is_near = |index| (own.weight_of(index) - other.weight_of(index)).abs() < 1e-6;
        let mut indices = own.first.min(other.first)..=own.last().max(other.last());
        indices.all(is_near)
    }

    fn terms(&self) -> impl Iterator<Item = (i64, f64)> {
        (i64::from(self.first)..).zip(self.weights.iter().map(|weight| f64::from(*weight)))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Taps {
    rows: Arc<[Row]>,
    source_len: usize,
}

impl Taps {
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

    /// If `keeps_blocks`, each sample goes with the pixels that it covers. If not, the samples are
    /// interpolated where the result has its own.
    pub fn moved(from: Grid, to: Grid, line: Line, keeps_blocks: bool) -> Self {
        let source =
            |place: f64| f64::from(line.sign) * (place - 0.5) + f64::from(line.offset) + 0.5;
        Self::of(to.len(), from.len(), |index| {
            let first = index as i32 * to.cover as i32;
            let mut pixels =
                (first..(first + to.cover as i32).min(to.pixels as i32)).map(|at| line.at(at));
            let seen = pixels.find(|pixel| (0..from.pixels as i32).contains(pixel));
            let at = match seen {
                Some(pixel) if keeps_blocks => f64::from(pixel / from.cover as i32),
                _ => (source(to.place(index)) - from.place(0)) / f64::from(from.cover),
            };
            let (below, share) = (at.floor() as i64, at - at.floor());
            [(below, 1.0 - share), (below + 1, share)].into_iter().filter(move |_| seen.is_some())
        })
    }

    /// The result's place `p` lies at `scale * p + shift` in the source.
    pub fn resampled(from: Grid, to: Grid, [scale, shift]: [f64; 2], filter: Filter) -> Self {
        let spacing = f64::from(from.cover);
        let wider = spacing.max(f64::from(to.cover) * scale);
        let (width, radius) = match filter {
            Filter::Nearest => (spacing, 1.0),
            Filter::Bilinear | Filter::Area => (wider, 1.0),
            Filter::Bicubic | Filter::Spline => (wider, 2.0),
            Filter::Lanczos => (wider, 3.0),
            // Half a sample more, so that even the narrowest has one.
            Filter::Gaussian(sigma) => (sigma.max(0.02 * spacing), 3.0 + 0.5 * spacing / sigma),
        };
        let reach = width * radius.min(1e3) + if filter == Filter::Area { wider } else { 0.0 };
        Self::of(to.len(), from.len(), |index| {
            let middle = scale * to.place(index) + shift;
            let [first, last] =
                [-reach, reach].map(|side| (middle + side - from.place(0)) / spacing);
            let [start, end] = to.span(index).map(|edge| scale * edge + shift);
            (first.ceil() as i64..=last.floor() as i64).map(move |tap| match filter {
                Filter::Area => {
                    (tap, (from.span(tap)[1].min(end) - from.span(tap)[0].max(start)).max(0.0))
                }
                _ => (tap, weight(filter, (from.place(tap) - middle) / width)),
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

    /// The most samples that go into one.
    pub fn reach(&self) -> usize {
        self.rows.iter().map(|row| row.weights.len()).max().unwrap_or(0)
    }

    /// What it is, if it only moves samples.
    pub fn as_line(&self) -> Option<Line> {
        let rows = || (0..).zip(&*self.rows).filter(|(_, row)| !row.weights.is_empty());
        let (index, row) = rows().next()?;
        let lines = [1, -1].map(|sign| Line { sign, offset: row.first - sign * index });
        lines.into_iter().find(|line| {
            rows().all(|(index, row)| row.weights.len() == 1 && row.first == line.at(index))
        })
    }

    /// For a shader whose fragments each make `group` samples. If they are `staggered`, each has
    /// its own first tap; if not, they all take the same taps.
    pub fn table(&self, group: usize, staggered: bool) -> Table {
        let groups: Vec<_> = self.rows.chunks(group).collect();
        let is_used = |row: &Row| !row.weights.is_empty();
        let whole: Vec<_> =
            groups.iter().filter(|rows| rows.len() == group && rows.iter().all(is_used)).collect();
        let mut offsets = vec![0; group];
        if let Some(typical) = whole.get(whole.len() / 2).filter(|_| staggered) {
            let least = typical.iter().map(|row| row.first).min().unwrap_or(0);
            offsets = typical.iter().map(|row| row.first - least).collect();
        }
        let placed =
            |index: usize| groups[index].iter().zip(&offsets).filter(|(row, _)| is_used(row));
        let own_start = |index| placed(index).map(|(row, offset)| row.first - offset).min();
        let any_start = (0..groups.len()).find_map(own_start).unwrap_or(0);
        let starts: Vec<_> =
            (0..groups.len()).map(|index| own_start(index).unwrap_or(any_start)).collect();
        let first_tap =
            |index: usize, row: &Row, offset| (row.first - offset - starts[index]) as usize;
        let ends = (0..groups.len()).flat_map(|index| {
            placed(index)
                .map(move |(row, offset)| first_tap(index, row, offset) + row.weights.len())
        });
        let taps = ends.max().unwrap_or(1);

        let stride = (1 + group * taps).next_multiple_of(4);
        let mut values = vec![0.0; groups.len() * stride];
        for (index, values) in values.chunks_mut(stride).enumerate() {
            values[0] = starts[index] as f32;
            for (member, row) in groups[index].iter().enumerate().filter(|(_, row)| is_used(row)) {
                let first = first_tap(index, row, &offsets[member]);
                let places = values[1 + first * group + member..].iter_mut().step_by(group);
                places.zip(&row.weights).for_each(|(place, weight)| *place = *weight);
            }
        }
        Table { values: values.into(), stride, group, taps, offsets, starts }
    }
}

/// `distance` is in widths of the filter.
fn weight(filter: Filter, distance: f64) -> f64 {
    let x = distance.abs();
    // The family of Mitchell and Netravali.
    let cubic = |b: f64, c: f64| match x {
        ..1.0 => {
            ((12.0 - 9.0 * b - 6.0 * c) * x - 18.0 + 12.0 * b + 6.0 * c) * x * x + 6.0 - 2.0 * b
        }
        _ => {
            (((-b - 6.0 * c) * x + 6.0 * b + 30.0 * c) * x - 12.0 * b - 48.0 * c) * x
                + 8.0 * b
                + 24.0 * c
        }
    };
    let sinc = |x: f64| if x < 1e-9 { 1.0 } else { (PI * x).sin() / (PI * x) };
    match filter {
        Filter::Nearest | Filter::Area => f64::from((-0.5 + 1e-6..0.5 + 1e-6).contains(&distance)),
        Filter::Bilinear => 1.0 - x,
        // As in FFmpeg.
        Filter::Bicubic => cubic(0.0, 0.6),
        Filter::Spline => cubic(1.0, 0.0),
        Filter::Lanczos => sinc(x) * sinc(x / 3.0),
        Filter::Gaussian(_) => (-x * x / 2.0).exp(),
    }
}

/// A filter as a shader reads it. For each group of samples: the source index of the first tap, and
/// then tap by tap the weight for each member.
pub(super) struct Table {
    pub values: Arc<[f32]>,
    /// Values from one group to the next: a multiple of four.
    pub stride: usize,
    pub group: usize,
    pub taps: usize,
    /// How far each member's taps lie past the group's first.
    pub offsets: Vec<i32>,
    pub starts: Vec<i32>,
}

impl Table {
    /// How many source samples a group reads.
    pub fn width(&self) -> usize {
        self.offsets.iter().max().map_or(0, |last| *last as usize) + self.taps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(pixels: u32, cover: u32) -> Grid {
        Grid { pixels, cover, siting: f64::from(cover - 1) / 2.0 }
    }

    #[test]
    fn a_crop_of_a_flip_is_still_a_move() {
        let flip = Taps::moved(grid(10, 2), grid(10, 2), Line { sign: -1, offset: 9 }, true);
        let crop = Taps::moved(grid(10, 2), grid(4, 2), Line { sign: 1, offset: 2 }, true);
        assert_eq!(flip.then(&crop).as_line(), Some(Line { sign: -1, offset: 3 }));
    }

    #[test]
    fn chroma_that_moves_by_one_pixel_is_interpolated() {
        let crop = Taps::moved(grid(10, 2), grid(4, 2), Line { sign: 1, offset: 3 }, false);
        assert_eq!(crop.rows[1], Row { first: 2, weights: vec![0.5, 0.5] });
    }

    #[test]
    fn an_edge_costs_a_staggered_table_no_taps() {
        let blur = Taps::resampled(grid(100, 1), grid(100, 1), [1.0, 0.0], Filter::Gaussian(2.0));
        let table = blur.table(8, true);
        assert_eq!((table.taps, table.width(), table.starts[0]), (13, 20, -6));
    }
}
