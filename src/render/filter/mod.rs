//! The mathematics of resampling. No GL and no GLSL.
//!
//! - [`matrix`]: any crop, flip, blur or scale along one axis is a sparse matrix.
//! - [`geometry`]: four such matrices, for two axes of luma and of chroma, move a whole image.
//! - [`polyphase`] and [`table`]: the two ways in which a shader gets a matrix's weights.

mod geometry;
mod matrix;
mod polyphase;
mod table;
mod weights;

pub(super) use geometry::{Geometry, PlaneKind, keeps_blocks};
pub(super) use matrix::FilterMatrix;
pub(super) use polyphase::Polyphase;
pub(super) use table::WeightTable;
