//! Reads a LUT that is a picture: one that had every colour once, and has been graded.
//!
//! A Hald image has the lattice's entries row after row. Games and OBS have a square for each level of
//! blue instead, in a row or in a grid. A grid of 512x512 has the size of a Hald image, so the
//! arrangement is taken in which neighbours in the lattice are most alike.

use std::path::Path;

use super::step::{Lut, MAX_LATTICE, Shape};
use crate::{
    effect::picture::decode_as_stored,
    error::{Result, bail},
};

/// The sum of the differences between neighbours, along green and blue.
fn roughness(size: usize, entry: impl Fn(usize) -> [f32; 3]) -> f64 {
    let step = |index: usize, stride: usize| {
        let (here, next) = (
            entry(index),
            entry(index + if index / stride % size + 1 < size { stride } else { 0 }),
        );
        (0..3).map(|channel| f64::from(here[channel] - next[channel]).abs()).sum::<f64>()
    };
    // Every seventh is enough to tell.
    (0..size.pow(3)).step_by(7).map(|index| step(index, size) + step(index, size * size)).sum()
}

pub(super) fn read(path: &Path) -> Result<Lut> {
    let picture = decode_as_stored(path)?;
    let (width, height) = (picture.width() as usize, picture.height() as usize);
    let fits =
        |size: &usize| size.pow(3) == width * height && width % size == 0 && height % size == 0;
    let Some(size) = (2..=MAX_LATTICE).find(fits) else {
        bail!(
            Effect,
            "{} is {width}x{height}, and so no Hald image, which is 512x512 or has another cube as its side; {HINT}overlay:FILE lays a picture on the frame",
            path.display()
        );
    };
    let samples = picture.into_rgb32f().into_raw();
    let pixels: &[[f32; 3]] = samples.as_chunks().0;
    if !samples.iter().all(|value| value.abs() <= super::step::MAX_MAGNITUDE) {
        bail!(Effect, "{} has a value that is no number from -1e30 to 1e30", path.display());
    }
    let in_squares = |index: usize| {
        let ([red, green, blue], across) =
            ([index % size, index / size % size, index / size / size], width / size);
        pixels[(blue / across * size + green) * width + blue % across * size + red]
    };
    let is_hald =
        width == height && roughness(size, |index| pixels[index]) <= roughness(size, in_squares);
    let entries = if is_hald { pixels.into() } else { (0..pixels.len()).map(in_squares).collect() };
    Ok(Lut::new(Shape::Lattice, size, entries))
}
