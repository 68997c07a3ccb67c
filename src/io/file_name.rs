//! What a file's name says about its format.

use std::path::Path;

use crate::video::PixelFormat;

/// A path's extension in lower case, or nothing.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// If `path` is a file of bare frames: the pixel format that its extension names, if it names one.
pub(super) fn raw_format(path: &Path) -> Option<Option<PixelFormat>> {
    match extension(path).as_str() {
        "yuv" | "raw" => Some(None),
        "rgb" => Some(Some(PixelFormat::Rgb24)),
        other => other.parse().ok().map(Some),
    }
}
