//! Filters whose weights repeat from one group of samples to the next.
//!
//! Scaling 1920 samples to 1280 makes two samples of every three. So samples 0, 2, 4... of the
//! result all have the same weights, each three source samples further on, and so do samples
//! 1, 3, 5... These sets of weights are the *phases*.
//!
//! A fragment makes a *group* of 16 samples. Here every group has the same 16 phases, and starts 24
//! source samples after the one before: that is the *stride*. The shader can therefore have the
//! weights as constants, and fetch none. Scaling 1920 to 1000 has no such form, since a group
//! would take 30.72 source samples; it needs a [table](super::table).
//!
//! Only the groups at the edges differ, because their *window* of source samples hangs over the
//! edge. They use the same weights, after copying the edge's sample into the *overhang*.

use std::ops::Range;

use super::{FilterMatrix, matrix::Row};
use crate::effect::AxisMap;

#[derive(Clone, Debug)]
pub(crate) struct Polyphase {
    /// The rows of group 0, as if the source had no edges.
    phases: Vec<Row>,
    pub stride: i32,
    /// The first and the last source sample that the filter reads.
    pub ends: [i32; 2],
    /// The groups that have a sample in use.
    groups: Range<i32>,
}

impl Polyphase {
    /// `matrix` in this form, if its rows repeat every `group` samples.
    pub fn of(matrix: &FilterMatrix, group: u32) -> Option<Self> {
        let (rows, group) = (matrix.rows(), group as usize);
        let used = || rows.iter().filter(|row| row.is_used());
        let whole =
            rows.chunks_exact(group).enumerate().filter(|(_, rows)| rows.iter().all(Row::is_used));
        // Guess the form from two groups in the middle, and then check it against every row.
        let whole: Vec<_> = whole.collect();
        let [(number, first), (_, second)] =
            *whole[whole.len().saturating_sub(1) / 2..].first_chunk()?;
        let stride = Some(second[0].first - first[0].first).filter(|stride| *stride != 0)?;
        let form = Self {
            phases: first.iter().map(|row| row.shifted(-stride * number as i32)).collect(),
            stride,
            ends: [used().map(|row| row.first).min()?, used().map(Row::last).max()?],
            groups: (rows.iter().position(Row::is_used)? / group) as i32
                ..(rows.iter().rposition(Row::is_used)? / group) as i32 + 1,
        };
        let fits = |(index, row): (i32, &Row)| {
            !row.is_used() || form.row(index).is_clamped_to(row, form.ends)
        };
        (0..).zip(rows).all(fits).then_some(form)
    }

    /// The form of a plain move. It has no overhangs, since no sample in use lies past an edge.
    pub fn of_axis_map(map: AxisMap, group: u32) -> Self {
        let phase = |index| Row { first: map.at(index), weights: vec![1.0] };
        let phases = (0..group as i32).map(phase).collect();
        Self { phases, stride: map.sign * group as i32, ends: [0; 2], groups: 0..0 }
    }

    /// What sample `index` would be made of if the source had no edges.
    pub fn row(&self, index: i32) -> Row {
        let group = self.phases.len() as i32;
        self.phases[index.rem_euclid(group) as usize].shifted(self.stride * index.div_euclid(group))
    }

    /// The source samples that go into `samples`.
    pub fn window(&self, samples: Range<i32>) -> Range<i32> {
        let spans = samples.map(|index| self.row(index)).map(|row| row.first..row.last() + 1);
        spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
    }

    /// Whether every group's window has a sample of the source in it, from which to fill its
    /// overhang. `window` is that of group 0.
    pub fn stays_near(&self, window: &Range<i32>) -> bool {
        let mut shifts = self.groups.clone().map(|group| self.stride * group);
        shifts.all(|by| window.start + by <= self.ends[1] && window.end + by > self.ends[0])
    }

    /// Each sample of a group's window that lies past an edge: the group, the sample's index in the
    /// window, and the index there of the edge's sample. `window` is that of group 0.
    pub fn overhangs(&self, window: Range<i32>) -> impl Iterator<Item = [i32; 3]> {
        let places = 0..window.len() as i32;
        self.groups.clone().flat_map(move |group| {
            let (start, places) = (window.start + self.stride * group, places.clone());
            places.clone().filter_map(move |place| {
                let end = (start + place).clamp(self.ends[0], self.ends[1]) - start;
                (end != place && places.contains(&end)).then_some([group, place, end])
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{super::matrix::Grid, *};
    use crate::effect::Filter;

    fn lanczos(from: u32, to: u32) -> FilterMatrix {
        let grid = |pixels| Grid { pixels, spacing: 1, siting: 0.0 };
        let scale = f64::from(from) / f64::from(to);
        FilterMatrix::resampled(grid(from), grid(to), [scale, 0.0], Filter::Lanczos)
    }

    #[test]
    fn a_scale_repeats_if_a_group_covers_whole_samples() {
        let form = Polyphase::of(&lanczos(1920, 1280), 16).unwrap();
        assert_eq!((form.stride, form.ends, form.window(0..16)), (24, [0, 1919], -4..28));
        assert_eq!(form.overhangs(-4..28).count(), 8);
        assert!(Polyphase::of(&lanczos(1920, 1000), 16).is_none());
    }
}
