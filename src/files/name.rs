//! What a file's name says about its format, and whether a name is a file's at all.

use std::{ffi::OsStr, path::Path};

use crate::{
    error::{Result, bail},
    url::Url,
    video::PixelFormat,
};

/// A path's extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// If `path` is a file of bare frames: the pixel format that its extension names, if it names one.
pub(crate) fn raw_format(path: &Path) -> Option<Option<PixelFormat>> {
    match extension(path).as_str() {
        "yuv" | "raw" => Some(None),
        "rgb" => Some(Some(PixelFormat::Rgb24)),
        other => other.parse().ok().map(Some),
    }
}

/// The URL that `name` is, if it is one. It fails for a scheme that is not known, unless a folder has
/// that name.
pub(crate) fn url(name: &OsStr) -> Result<Option<Url>> {
    let text = name.to_string_lossy();
    let scheme = text.split_once("://").map(|(scheme, _)| scheme);
    match (Url::new(&text), scheme) {
        (None, Some(scheme))
            if scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-".contains(c))
                && !Path::new(&format!("{scheme}:")).exists() =>
        {
            bail!(
                Usage,
                "{scheme} is no protocol that trilane knows; it has rtsp, rtmp, srt, udp and http"
            )
        }
        (url, _) => Ok(url),
    }
}
