//! The way to a small copy of a frame and back, on which `blur` and `pixelate` are built.

use crate::{
    effect::{Filter, Resample},
    video::Size,
};

/// The size of a copy that is `factor` times smaller and has `margin` more samples on every side,
/// and the filters to it and back from it.
pub(crate) fn there_and_back(
    size: Size,
    factor: u32,
    margin: u32,
    filter: Filter,
) -> (Size, [Resample; 2]) {
    let [width, height] = size.sides().map(|side| side.div_ceil(factor) + 2 * margin);
    let (small, factor, margin) = (Size::new(width, height), f64::from(factor), f64::from(margin));
    let step = |size, scale, shift, has_full_chroma| {
        let (scale, shift) = ([scale; 2], [shift; 2]);
        Resample { size, scale, shift, filter, has_full_chroma }
    };
    (small, [step(small, factor, -margin * factor, true), step(size, 1.0 / factor, margin, false)])
}
