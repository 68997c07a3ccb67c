//! Sets of stretches of time.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub start: f64,
    pub end: f64,
}

impl Interval {
    pub fn length(self) -> f64 {
        self.end - self.start
    }
}

/// In order, and apart from each other.
#[derive(Clone, Debug, Default)]
pub(crate) struct Intervals(Vec<Interval>);

impl FromIterator<Interval> for Intervals {
    fn from_iter<I: IntoIterator<Item = Interval>>(intervals: I) -> Self {
        let mut all: Vec<_> = intervals.into_iter().filter(|one| one.length() > 0.0).collect();
        all.sort_by(|a, b| a.start.total_cmp(&b.start));
        all.dedup_by(|next, last| {
            let touches = next.start <= last.end;
            if touches {
                last.end = last.end.max(next.end);
            }
            touches
        });
        Self(all)
    }
}

impl Intervals {
    pub fn iter(&self) -> impl Iterator<Item = Interval> {
        self.0.iter().copied()
    }

    /// The parts that lie in `window`.
    pub fn within(&self, window: Interval) -> impl Iterator<Item = Interval> {
        let first = self.0.partition_point(|one| one.end <= window.start);
        let inside = self.0[first..].iter().take_while(move |one| one.start < window.end);
        inside.map(move |one| Interval {
            start: one.start.max(window.start),
            end: one.end.min(window.end),
        })
    }

    pub fn length_within(&self, window: Interval) -> f64 {
        self.within(window).fold(0.0, |sum, one| sum + one.length())
    }

    /// The parts of `window` that are not in the set.
    pub fn gaps(&self, window: Interval) -> impl Iterator<Item = Interval> {
        let last = Interval { start: window.end, end: window.end };
        let mut start = window.start;
        self.within(window).chain([last]).map(move |one| Interval {
            start: std::mem::replace(&mut start, one.end),
            end: one.start,
        })
    }
}

/// For how much of `window` none, one, two and all three of `sets` hold.
pub(crate) fn depths(sets: &[Intervals; 3], window: Interval) -> [f64; 4] {
    let edges = sets
        .iter()
        .flat_map(|set| set.within(window))
        .flat_map(|one| [(one.start, 1), (one.end, -1)]);
    let mut edges: Vec<(f64, isize)> = edges.chain([(window.end, 0)]).collect();
    edges.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut lengths, mut depth, mut since) = ([0.0; 4], 0_usize, window.start);
    for (time, change) in edges {
        lengths[depth] += time - since;
        (depth, since) = (depth.saturating_add_signed(change), time);
    }
    lengths
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(ends: &[(f64, f64)]) -> Intervals {
        ends.iter().map(|&(start, end)| Interval { start, end }).collect()
    }

    #[test]
    fn overlaps_are_joined_counted_and_cut_to_the_window() {
        let window = Interval { start: 1.0, end: 11.0 };
        let sets =
            [set(&[(3.0, 6.0), (0.0, 4.0)]), set(&[(4.0, 8.0)]), set(&[(5.0, 7.0), (10.0, 20.0)])];
        assert_eq!(sets[0].length_within(window), 5.0);
        assert_eq!(Intervals::from_iter(sets[2].gaps(window)).0, set(&[(1.0, 5.0), (7.0, 10.0)]).0);
        assert_eq!(depths(&sets, window), [2.0, 5.0, 2.0, 1.0]);
    }
}
