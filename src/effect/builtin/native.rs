//! A built-in effect that needs Rust, because it is more than a function of one pixel.

use crate::{effect::Lowering, error::Result};

pub(super) struct Native {
    pub name: &'static str,
    /// Its description and parameters, as the `//!` lines of a shader in our format.
    pub header: &'static str,
    pub lower: fn(&mut Lowering<'_>) -> Result<()>,
}
