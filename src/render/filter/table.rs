//! A filter's weights as a table that a shader fetches from. It serves any filter, at the cost of
//! a fetch for every four weights.
//!
//! A fragment makes a *group* of samples, its *members*. The table has a record for each group:
//! the source index of the group's first tap, and then for each tap a weight for each member.
//!
//! Members that lie along a row read different source samples. If they all took the same taps,
//! most weights would be zero. So they are *staggered*: each starts at its own offset from the
//! group's first tap, the same in every group. For the blur `[1/4, 1/2, 1/4]` and groups of two:
//!
//! ```text
//!                offsets   taps   the record of the group that makes samples 4 and 5
//! not staggered   0, 0      4     3,  1/4 0,    1/2 1/4,  1/4 1/2,  0 1/4
//! staggered       0, 1      3     3,  1/4 1/4,  1/2 1/2,  1/4 1/4
//! ```

use std::sync::Arc;

use super::{FilterMatrix, matrix::Row};

pub(crate) struct WeightTable {
    /// The records, one after another.
    pub values: Arc<[f32]>,
    /// Values from one record to the next: a multiple of four, which is one texel.
    pub stride: usize,
    pub taps: usize,
    /// How far each member's first tap lies past the group's.
    pub offsets: Vec<i32>,
    /// The source index of each group's first tap.
    pub starts: Vec<i32>,
}

impl WeightTable {
    /// For groups of samples along a row.
    pub fn staggered(matrix: &FilterMatrix, group: usize) -> Self {
        let is_whole = |rows: &&[Row]| rows.iter().all(Row::is_used);
        let whole: Vec<_> = matrix.rows().chunks_exact(group).filter(is_whole).collect();
        // Rows near an edge are cut short, so a group from the middle sets the offsets.
        let offsets = whole.get(whole.len() / 2).map_or(vec![0; group], |typical| {
            let least = typical.iter().map(|row| row.first).min().unwrap_or(0);
            typical.iter().map(|row| row.first - least).collect()
        });
        Self::with_offsets(matrix, offsets)
    }

    /// For groups of samples down a column, whose members share the fetch of each source row.
    pub fn aligned(matrix: &FilterMatrix, group: usize) -> Self {
        Self::with_offsets(matrix, vec![0; group])
    }

    fn with_offsets(matrix: &FilterMatrix, offsets: Vec<i32>) -> Self {
        let group = offsets.len();
        let groups: Vec<_> = matrix.rows().chunks(group).collect();
        let placed =
            |index: usize| groups[index].iter().zip(&offsets).filter(|(row, _)| row.is_used());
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
            for (member, row) in groups[index].iter().enumerate().filter(|(_, row)| row.is_used()) {
                let first = first_tap(index, row, &offsets[member]);
                let places = values[1 + first * group + member..].iter_mut().step_by(group);
                places.zip(&row.weights).for_each(|(place, weight)| *place = *weight);
            }
        }
        Self { values: values.into(), stride, taps, offsets, starts }
    }

    /// How many source samples a group reads.
    pub fn width(&self) -> usize {
        self.offsets.iter().max().map_or(0, |last| *last as usize) + self.taps
    }
}

#[cfg(test)]
mod tests {
    use super::{super::matrix::Grid, *};
    use crate::effect::Filter;

    fn blur(sigma: f64) -> FilterMatrix {
        let grid = Grid { pixels: 100, spacing: 1, siting: 0.0 };
        FilterMatrix::resampled(grid, grid, [1.0, 0.0], Filter::Gaussian(sigma))
    }

    #[test]
    fn an_edge_costs_a_staggered_table_no_taps() {
        let table = WeightTable::staggered(&blur(2.0), 8);
        assert_eq!((table.taps, table.width(), table.starts[0]), (13, 20, -6));
    }
}
