//! How a file is searched for timestamps that jump.

#[derive(Clone, Copy)]
pub(crate) enum Search {
    /// It is read through only if samples show a jump. A short one can go unseen.
    Quick,
    /// It is read through.
    Thorough,
}
