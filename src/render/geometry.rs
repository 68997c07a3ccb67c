//! What the moves and filters of a chain have come to, for luma and for chroma.

use super::taps::{Grid, Taps};
use crate::{
    effect::{Move, Resample},
    video::{Siting, Size},
};

/// What a pass costs for each sample beside its taps, counted in taps.
const PASS_COST: usize = 8;
/// Two filters do not become one with more taps than this.
const WIDEST_PRODUCT: usize = 28;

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
        self.then(&self.step(step.size, covers, siting, step.transposes, |from, to, axis| {
            let keeps_blocks = from.cover == to.cover && keeps_blocks_along(step, axis, to.cover);
            Taps::moved(from, to, step.lines[axis], keeps_blocks)
        }))
    }

    /// `None` if two passes would be cheaper than one.
    pub fn resampled(&self, step: &Resample, covers: [u32; 2], siting: Siting) -> Option<Self> {
        let next = self.step(step.size, covers, siting, false, |from, to, axis| {
            Taps::resampled(from, to, [step.scale[axis], step.shift[axis]], step.filter)
        });
        let only_moves = self.taps[0].iter().all(|taps| taps.as_line().is_some());
        let reaches = |geometry: &Self| geometry.taps[0].each_ref().map(Taps::reach);
        let is_narrow = |geometry| reaches(geometry).iter().all(|reach| *reach <= WIDEST_PRODUCT);
        if !only_moves && !(is_narrow(self) && is_narrow(&next)) {
            return None;
        }
        let product = self.then(&next);
        let cost = |geometry: &Self| {
            let pixels = geometry.size.width as usize * geometry.size.height as usize;
            reaches(geometry).iter().map(|reach| pixels * (reach + PASS_COST)).sum::<usize>()
        };
        let pays = is_narrow(&product) && cost(&product) <= cost(self) + cost(&next);
        (only_moves || pays).then_some(product)
    }
}

fn keeps_blocks_along(step: &Move, axis: usize, cover: u32) -> bool {
    let line = step.lines[axis];
    cover == 1 || (line.offset % 2 == 0) == (line.sign > 0)
}

/// Whether `step` takes each block of pixels that share their chroma to such a block.
pub(super) fn keeps_blocks(step: &Move, covers: [u32; 2]) -> bool {
    (0..2).all(|axis| {
        covers[axis] == covers[step.source_axis(axis)]
            && keeps_blocks_along(step, axis, covers[axis])
    })
}
