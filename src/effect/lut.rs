//! A colour look-up table, whatever file it came from, and the operation that applies it.

use super::{Constant, Operation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// A curve for each channel, interpolated linearly.
    Curves,
    /// A lattice in which red changes fastest, interpolated tetrahedrally.
    Lattice,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Lut {
    pub shape: Shape,
    /// Entries along one axis; at least two.
    pub size: usize,
    /// The inputs that map to the first and to the last entry. Inputs beyond them are clamped.
    pub domain: [[f32; 3]; 2],
    pub entries: Vec<[f32; 3]>,
}

impl From<Lut> for Operation {
    fn from(lut: Lut) -> Self {
        let [min, max] = lut.domain;
        let scale = [0, 1, 2].map(|i| 1.0 / (max[i] - min[i]));
        let constants = [
            ("LUT_SIZE", Constant::Float(lut.size as f32)),
            ("DOMAIN_SCALE", Constant::Vec3(scale)),
            ("DOMAIN_MIN", Constant::Vec3(min)),
        ];
        let source = match lut.shape {
            Shape::Curves => include_str!("../../shaders/kernel/lut1d.glsl"),
            Shape::Lattice => include_str!("../../shaders/kernel/lut3d.glsl"),
        };
        Self {
            source: source.into(),
            constants: constants.map(|(name, value)| (name.to_owned(), value)).into(),
            uniforms: Vec::new(),
            table: lut.entries.into(),
            affine: false,
        }
    }
}
