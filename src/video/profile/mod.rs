//! The colour profiles of pictures, and the way from each to sRGB.
//!
//! Effects work on a picture's own samples. An output that stores the profile gets them as they are,
//! and any other gets one more function of a pixel, which makes sRGB of them.

mod icc;
mod png;
mod stated;

pub(crate) use icc::{Conversion, LATTICE_SIZE, Profile, from_light};
pub(crate) use png::png_chunks;
pub(crate) use stated::StatedColor;
