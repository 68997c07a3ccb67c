//! The errors that making any kind of GL object can end in.

use crate::error::{Error, Result, error};

/// A size or an offset as glow takes it.
pub(super) fn gl_size(bytes: usize) -> Result<i32> {
    i32::try_from(bytes).map_err(|_| error!(Gpu, "{bytes} bytes are too many for one GL buffer"))
}

/// The error for a `glGen*` or `glCreate*` that gave no name.
pub(super) fn not_created(cause: String) -> Error {
    error!(Gpu, "the GL driver failed: {cause}")
}
