//! An image as mpv's pipeline sees it: with the place of the picture in it.
//!
//! The picture need not fill its texture exactly. Chroma may be sited off the middle, and an
//! upscaler may move the picture by half a pixel and say so with `OFFSET`. Each texture thus has a
//! rectangle, and the next scaler takes the picture from there.

use crate::{
    effect::{Filter, ImageId, Resample},
    video::Size,
};

/// In pixels, across and down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rectangle {
    pub corner: [f64; 2],
    pub sides: [f64; 2],
}

impl Rectangle {
    pub fn of(size: Size) -> Self {
        Self { corner: [0.0; 2], sides: size.sides().map(f64::from) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Texture {
    pub image: ImageId,
    pub size: Size,
    pub picture: Rectangle,
    /// How many of its channels mean something.
    pub components: u32,
}

impl Texture {
    /// The step to an image of `size` that has the picture at `place`.
    pub fn resampling(&self, size: Size, place: Rectangle, filter: Filter) -> Resample {
        let scale = [0, 1].map(|axis| self.picture.sides[axis] / place.sides[axis]);
        let shift = [0, 1].map(|axis| self.picture.corner[axis] - place.corner[axis] * scale[axis]);
        Resample { size, scale, shift, filter, has_full_chroma: false }
    }

    /// Whether it is an image of `size` that has the picture at `place`.
    pub fn lies_like(&self, size: Size, place: Rectangle) -> bool {
        let is_near =
            |a: [f64; 2], b: [f64; 2]| (0..2).all(|axis| (a[axis] - b[axis]).abs() < 1e-6);
        self.size == size
            && is_near(self.picture.corner, place.corner)
            && is_near(self.picture.sides, place.sides)
    }
}
