//! A colour look-up table, whatever file it came from.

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
