//! Filters that repeat from one block to the next. Their weights are constants of the shader, so
//! it fetches none, and one pass can filter along both axes.

use std::ops::Range;

use super::taps::{Row, Taps};
use crate::effect::Line;

/// Sample `group * n + member` is `members[member]`, moved on by `stride * n`, of a source whose
/// samples past `ends` repeat those.
#[derive(Clone, Debug)]
pub(super) struct Pattern {
    members: Vec<Row>,
    pub stride: i32,
    pub ends: [i32; 2],
    /// Those that anything will look at.
    groups: Range<i32>,
}

impl Pattern {
    pub fn of(taps: &Taps, group: u32) -> Option<Self> {
        let (rows, group) = (taps.rows(), group as usize);
        let is_used = |row: &Row| !row.weights.is_empty();
        let used = || rows.iter().filter(|row| is_used(row));
        let whole = rows.chunks_exact(group).enumerate().filter(|(_, own)| own.iter().all(is_used));
        let whole: Vec<_> = whole.collect();
        let [(number, first), (_, second)] =
            *whole[whole.len().saturating_sub(1) / 2..].first_chunk()?;
        let stride = Some(second[0].first - first[0].first).filter(|stride| *stride != 0)?;
        let pattern = Self {
            members: first.iter().map(|row| row.moved(-stride * number as i32)).collect(),
            stride,
            ends: [used().map(|row| row.first).min()?, used().map(Row::last).max()?],
            groups: (rows.iter().position(is_used)? / group) as i32
                ..(rows.iter().rposition(is_used)? / group) as i32 + 1,
        };
        let fits =
            |(index, row)| !is_used(row) || pattern.row(index).is_clamped_to(row, pattern.ends);
        (0..).zip(rows).all(fits).then_some(pattern)
    }

    /// Nothing is said of the ends: what lies past them may be anything.
    pub fn of_line(line: Line, group: u32) -> Self {
        let member = |index| Row { first: line.at(index), weights: vec![1.0] };
        let members = (0..group as i32).map(member).collect();
        Self { members, stride: line.sign * group as i32, ends: [0; 2], groups: 0..0 }
    }

    /// What sample `index` is made of, if the source had no ends.
    pub fn row(&self, index: i32) -> Row {
        let group = self.members.len() as i32;
        self.members[index.rem_euclid(group) as usize].moved(self.stride * index.div_euclid(group))
    }

    /// The source samples that go into `samples`.
    pub fn window(&self, samples: Range<i32>) -> Range<i32> {
        let spans = samples.map(|index| self.row(index)).map(|row| row.first..row.last() + 1);
        spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
    }

    /// Whether no group's `window` lies wholly past an end.
    pub fn stays_near(&self, window: &Range<i32>) -> bool {
        let mut shifts = self.groups.clone().map(|group| self.stride * group);
        shifts.all(|by| window.start + by <= self.ends[1] && window.end + by > self.ends[0])
    }

    /// Where a group's `window` hangs over an end: the group, the place in the window, and the
    /// place of the end that it repeats.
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
    use super::{super::taps::Grid, *};
    use crate::effect::Filter;

    fn lanczos(from: u32, to: u32) -> Taps {
        let grid = |pixels| Grid { pixels, cover: 1, siting: 0.0 };
        let scale = f64::from(from) / f64::from(to);
        Taps::resampled(grid(from), grid(to), [scale, 0.0], Filter::Lanczos)
    }

    #[test]
    fn a_scale_repeats_if_a_group_covers_whole_samples() {
        let pattern = Pattern::of(&lanczos(1920, 1280), 16).unwrap();
        assert_eq!((pattern.stride, pattern.ends, pattern.window(0..16)), (24, [0, 1919], -4..28));
        assert_eq!(pattern.overhangs(-4..28).count(), 8);
        assert!(Pattern::of(&lanczos(1920, 1000), 16).is_none());
    }
}
