//! What the moves and filters of a chain have come to, for luma and for chroma.

use super::taps::{Grid, Taps};
use crate::{
    effect::{Move, Resample},
    video::{Siting, Size},
};

#[derive(Clone, Debug)]
pub(super) struct Geometry {
    /// Of the result.
    pub size: Size,
    /// The pixels that a chroma sample of the result covers.
    pub covers: [u32; 2],
    /// Whether the result's rows are made from the source's columns.
    pub transposes: bool,
    /// For luma and alpha, and for chroma: across and down the result.
    pub taps: [[Taps; 2]; 2],
}

/// Which of [`Geometry::taps`] a component takes.
pub(super) fn class(component: usize) -> usize {
    usize::from(matches!(component, 1 | 2))
}

fn grid(size: Size, covers: [u32; 2], siting: Siting, class: usize, axis: usize) -> Grid {
    let cover = if class == 0 { 1 } else { covers[axis] };
    let siting = if cover == 1 { 0.0 } else { siting.offset()[axis] };
    Grid { pixels: size.sides()[axis], cover, siting }
}

impl Geometry {
    pub fn identity(size: Size, covers: [u32; 2]) -> Self {
        let taps = [[1, 1], covers].map(|covers| {
            [0, 1].map(|axis| Taps::identity(size.sides()[axis].div_ceil(covers[axis]) as usize))
        });
        Self { size, covers, transposes: false, taps }
    }

    /// The axis of the result that lies along `axis` of the source.
    pub fn along_source(&self, axis: usize) -> usize {
        axis ^ usize::from(self.transposes)
    }

    pub fn is_identity(&self) -> bool {
        let is_still = |taps: &Taps| *taps == Taps::identity(taps.source_len());
        !self.transposes && self.taps.iter().flatten().all(is_still)
    }

    /// Whether it does more than move samples along this axis of the source.
    pub fn filters(&self, axis: usize) -> bool {
        self.taps.iter().any(|taps| taps[self.along_source(axis)].as_line().is_none())
    }

    /// The step alone, from this result to one whose chroma has `covers`.
    fn step(
        &self,
        size: Size,
        covers: [u32; 2],
        siting: Siting,
        transposes: bool,
        make: impl Fn(Grid, Grid, usize) -> Taps,
    ) -> Self {
        let taps = [0, 1].map(|class| {
            [0, 1].map(|axis| {
                let from =
                    grid(self.size, self.covers, siting, class, axis ^ usize::from(transposes));
                make(from, grid(size, covers, siting, class, axis), axis)
            })
        });
        Self { size, covers, transposes, taps }
    }

    fn then(&self, next: &Self) -> Self {
        let taps = [0, 1].map(|class| {
            [0, 1]
                .map(|axis| self.taps[class][next.along_source(axis)].then(&next.taps[class][axis]))
        });
        Self { transposes: self.transposes != next.transposes, taps, ..*next }
    }

    pub fn moved(&self, step: &Move, covers: [u32; 2], siting: Siting) -> Self {
        let keeps_blocks = covers == self.covers && keeps_blocks(step, covers);
        self.then(&self.step(step.size, covers, siting, step.transposes, |from, to, axis| {
            Taps::moved(from, to, step.lines[axis], keeps_blocks)
        }))
    }

    /// Whether it only moves luma. A second filter costs less in a pass of its own than joined to
    /// the first, which would be wider and have no pattern at the edges.
    pub fn only_moves(&self) -> bool {
        self.taps[0].iter().all(|taps| taps.as_line().is_some())
    }

    pub fn resampled(&self, step: &Resample, covers: [u32; 2], siting: Siting) -> Self {
        self.then(&self.step(step.size, covers, siting, false, |from, to, axis| {
            Taps::resampled(from, to, [step.scale[axis], step.shift[axis]], step.filter)
        }))
    }
}

/// Whether `step` takes each block of pixels that share their chroma to such a block.
pub(super) fn keeps_blocks(step: &Move, covers: [u32; 2]) -> bool {
    (0..2).all(|axis| {
        let line = step.lines[axis];
        let is_even = covers[axis] == 1 || (line.offset % 2 == 0) == (line.sign > 0);
        covers[axis] == covers[step.source_axis(axis)] && is_even
    })
}
