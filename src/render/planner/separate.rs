//! Finds the outputs whose planes can be drawn one by one.
//!
//! A pixel kernel ends in a matrix from the source's sample values to the target's. For `blur` from
//! `yuv420p` to `yuv420p`, or for `color` without `hue`, that matrix is diagonal: Y depends only on
//! Y, and so on. No pixel's colour is then needed, and a sample costs one multiplication in place of
//! three. And a draw of one plane has all render targets to itself, so its blocks can be taller. A
//! blur of 13 taps fetches 14 rows to make 2, but only 20 to make 8.

use super::deferred::Deferred;
use crate::{
    render::{
        Driver,
        filter::{FilterMatrix, PlaneKind, Polyphase},
        ir::{Block, Image, MAX_TEXEL_BYTES, MOST_FILTERED_ROWS, Storage, StoredPlane},
    },
    video::{Model, Plane, Size, VideoInfo},
};

/// The most source samples of a block that is taller than two rows. Its shader is unrolled, and
/// grows with them.
const LARGEST_WINDOW: usize = 800;

/// The block of each plane of `output`, if `work` can draw each by itself.
pub(super) fn blocks(work: &Deferred, output: &VideoInfo, driver: &Driver) -> Option<Vec<Block>> {
    let keeps_chroma = work.geometry.subsampling == output.format.subsampling();
    let block = |plane: Plane| {
        let kind = PlaneKind::of(plane.run[0]);
        let is_alone = |&component: &usize| {
            PlaneKind::of(component) == kind
                && work.source.planes[component].is_some_and(|plane| is_planar(plane, &work.source))
                && is_diagonal(work, output, component)
        };
        let filters = work.mask.as_ref().filter(|_| kind == PlaneKind::Luma);
        let filters = filters.map_or(work.geometry.of(kind), |mask| &mask.blur);
        let width = MAX_TEXEL_BYTES / plane.run_bytes;
        let size = output.size.over(plane.run_pixels);
        // A fetch that transposes reads along the block's columns.
        let height = || match work.geometry.transposes {
            true => driver.tallest_block(),
            false => height(filters, width, size, driver),
        };
        (keeps_chroma && plane.run.len() <= 2 && plane.run.iter().all(is_alone))
            .then(|| [width, height()])
    };
    output.format.planes().map(block).collect()
}

/// Whether at least half of what a draw would fetch is of use to it.
fn is_planar(plane: StoredPlane, image: &Image) -> bool {
    match plane.storage {
        Storage::Bytes { step, bits, shift, .. } => step * 4 <= bits + shift,
        Storage::Float { .. } => image.as_rgba().is_none(),
    }
}

/// Whether this component of `output` depends on no other component of the source.
fn is_diagonal(work: &Deferred, output: &VideoInfo, component: usize) -> bool {
    let source = &work.source;
    let is_kept = work.functions.iter().all(|placed| placed.function.is_diagonal)
        && (work.functions.is_empty() || source.format.model() != Model::Rgb);
    let (decoding, encoding) =
        (source.color.decoding(source.format), output.color.encoding(output.format));
    // Alpha has no row, since no matrix touches it.
    let share = |row: &[f64; 4], other: usize| -> f64 {
        (0..3).map(|channel| row[channel] * decoding[channel][other]).sum()
    };
    let mut others = (0..3).filter(|other| *other != component);
    is_kept
        && encoding
            .get(component)
            .is_none_or(|row| others.all(|other| share(row, other).abs() < 1e-9))
}

/// The height of a block in a plane of `size`. With no filter down the columns rows share nothing.
/// Otherwise it is the most that keeps those weights constants, the shader small and all cores busy.
fn height([across, down]: &[FilterMatrix; 2], width: u32, size: Size, driver: &Driver) -> u32 {
    if down.as_axis_map().is_some() {
        return 1;
    }
    let window = |filter, samples: u32| {
        Polyphase::of(filter, samples).map(|phases| phases.window(0..samples as i32).len())
    };
    let columns = window(across, width).unwrap_or(width as usize);
    let fits = |rows: usize| rows <= MOST_FILTERED_ROWS && rows * columns <= LARGEST_WINDOW;
    let suits = |&height: &u32| {
        height <= driver.tallest_block()
            && driver.is_kept_busy_by(size.over([width, height]))
            && window(down, height).is_some_and(fits)
    };
    [8, 4].into_iter().find(suits).unwrap_or(2)
}
