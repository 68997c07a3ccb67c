//! How much of a file is read to find timestamps that jump.

#[derive(Clone, Copy)]
pub(crate) enum Scan {
    /// It is read through only if samples show a jump. A short one can go unseen.
    Sampled,
    /// It is read through.
    Full,
}
