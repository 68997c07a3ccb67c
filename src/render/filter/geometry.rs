//! What a run of remaps and filters does to a whole image.
//!
//! Chroma may have fewer samples than luma, sited elsewhere, so each has matrices of its own.
//! Scaling 8x8 pixels of 4:2:0 to 4x4 takes luma from 8 samples to 4 along each axis, and chroma
//! from 4 to 2.

use super::{FilterMatrix, matrix::Grid};
use crate::{
    effect::{Remap, Resample},
    video::{Siting, Size, Subsampling},
};

/// Which grid of samples a component lies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlaneKind {
    /// A sample for every pixel. Alpha is of this kind too.
    Luma,
    /// Perhaps subsampled. Green and blue count as chroma that is not.
    Chroma,
}

impl PlaneKind {
    /// Components are numbered Y, U, V, A or R, G, B, A.
    pub fn of(component: usize) -> Self {
        if matches!(component, 1 | 2) { Self::Chroma } else { Self::Luma }
    }

    /// That of this kind of plane, in an image whose chroma has `chroma`.
    pub fn subsampling(self, chroma: Subsampling) -> Subsampling {
        if self == Self::Chroma { chroma } else { [1, 1] }
    }
}

const KINDS: [PlaneKind; 2] = [PlaneKind::Luma, PlaneKind::Chroma];

#[derive(Clone, Debug)]
pub(crate) struct Geometry {
    /// Of the result.
    pub size: Size,
    /// Of the result's chroma.
    pub subsampling: Subsampling,
    /// Whether the result's rows are made from the source's columns.
    pub transposes: bool,
    /// For each [`PlaneKind`]: the matrices of the result's x and y.
    pub matrices: [[FilterMatrix; 2]; 2],
}

fn grid(size: Size, subsampling: Subsampling, siting: Siting, axis: usize) -> Grid {
    let spacing = subsampling[axis];
    let siting = if spacing == 1 { 0.0 } else { siting.offset()[axis] };
    Grid { pixels: size.sides()[axis], spacing, siting }
}

impl Geometry {
    pub fn identity(size: Size, subsampling: Subsampling) -> Self {
        let matrices = KINDS.map(|kind| {
            let samples = size.over(kind.subsampling(subsampling));
            samples.sides().map(|side| FilterMatrix::identity(side as usize))
        });
        Self { size, subsampling, transposes: false, matrices }
    }

    pub fn of(&self, kind: PlaneKind) -> &[FilterMatrix; 2] {
        &self.matrices[kind as usize]
    }

    /// The axis of the result that lies along `axis` of the source.
    pub fn along_source(&self, axis: usize) -> usize {
        axis ^ usize::from(self.transposes)
    }

    pub fn is_identity(&self) -> bool {
        let is_identity =
            |matrix: &FilterMatrix| *matrix == FilterMatrix::identity(matrix.source_len());
        !self.transposes && self.matrices.iter().flatten().all(is_identity)
    }

    /// Whether it mixes samples along this axis of the source, and does not just move them.
    pub fn filters(&self, axis: usize) -> bool {
        self.matrices.iter().any(|pair| pair[self.along_source(axis)].as_axis_map().is_none())
    }

    /// Whether it mixes luma samples along either axis.
    pub fn filters_luma(&self) -> bool {
        self.of(PlaneKind::Luma).iter().any(|matrix| matrix.as_axis_map().is_none())
    }

    /// This, and then `remap` to an image whose chroma has `subsampling`.
    pub fn remapped(&self, remap: &Remap, subsampling: Subsampling, siting: Siting) -> Self {
        let keeps_blocks = subsampling == self.subsampling && keeps_blocks(remap, subsampling);
        self.then(remap.size, subsampling, siting, remap.transposes, |from, to, axis| {
            FilterMatrix::remapped(from, to, remap.axes[axis], keeps_blocks)
        })
    }

    /// This, and then `step` to an image whose chroma has `subsampling`.
    pub fn resampled(&self, step: &Resample, subsampling: Subsampling, siting: Siting) -> Self {
        self.then(step.size, subsampling, siting, false, |from, to, axis| {
            FilterMatrix::resampled(from, to, [step.scale[axis], step.shift[axis]], step.filter)
        })
    }

    /// This, and then the matrices that `make` gives for two grids and an axis of the new result.
    fn then(
        &self,
        size: Size,
        subsampling: Subsampling,
        siting: Siting,
        transposes: bool,
        make: impl Fn(Grid, Grid, usize) -> FilterMatrix,
    ) -> Self {
        let matrices = KINDS.map(|kind| {
            [0, 1].map(|axis| {
                let own_axis = axis ^ usize::from(transposes);
                let from = grid(self.size, kind.subsampling(self.subsampling), siting, own_axis);
                let to = grid(size, kind.subsampling(subsampling), siting, axis);
                self.of(kind)[own_axis].then(&make(from, to, axis))
            })
        });
        Self { size, subsampling, transposes: self.transposes != transposes, matrices }
    }
}

/// Whether `remap` takes each block of pixels that share a chroma sample to such a block. Chroma
/// then needs no interpolation: a crop of 4:2:0 at x = 2 keeps blocks, and one at x = 1 does not.
pub(crate) fn keeps_blocks(remap: &Remap, subsampling: Subsampling) -> bool {
    (0..2).all(|axis| {
        let map = remap.axes[axis];
        let is_even = subsampling[axis] == 1 || (map.offset % 2 == 0) == (map.sign > 0);
        subsampling[axis] == subsampling[remap.source_axis(axis)] && is_even
    })
}
