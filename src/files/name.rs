//! What a file's name says about its format, and whether a name is a file's at all.

use std::{ffi::OsStr, path::Path};

use crate::{
    error::{Error, ErrorKind, Result, bail},
    message::message,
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

/// The error for a `path` that names no file and looks like a mistyped URL. It does not quote the path,
/// whose secrets could be anywhere.
pub(crate) fn mistyped_url(path: &Path, kind: ErrorKind) -> Option<Error> {
    let there = path.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new(""));
    let missing = path.strip_prefix(there).ok()?;
    let text = missing.to_string_lossy();
    let has_login = text.split_once(':').is_some_and(|(_, rest)| rest.contains('@'));
    let starts_with_server = text.split_once('/').is_some_and(|(first, _)| {
        let has_port = first.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
        (has_port || first.contains('.')) && missing.extension().is_none()
    });
    let role = if kind == ErrorKind::Input { "input" } else { "output" };
    (has_login || starts_with_server || Url::redact(&text) != text).then(|| {
        Error::of(kind, message!(
            "an {role} is no file, and looks like a mistyped URL, so it is not shown; {HINT}start a URL with its scheme and ://, as in rtsp:// or rtmp://"
        ))
    })
}
