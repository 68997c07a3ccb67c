//! Reading the files that effects come from.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read},
    path::Path,
};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Result, bail, error};

/// Fails for a folder, and for a pipe or a device, which might never end.
pub(super) fn check(path: &Path) -> io::Result<()> {
    match path.metadata()? {
        found if found.is_file() => Ok(()),
        found if found.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        _ => Err(io::Error::other("it is not a plain file")),
    }
}

/// The whole file, which is a `what` of at most `max_kib`.
pub(super) fn bytes(path: &Path, what: &str, max_kib: u64) -> Result<Vec<u8>> {
    let (name, limit) = (path.display(), max_kib << 10);
    let unreadable = |cause| error!(Effect, cause => "cannot read the {what} {name}: {cause}");
    let file = check(path).and_then(|()| File::open(path)).map_err(unreadable)?;
    let mut bytes = Vec::new();
    let length = file.metadata().map_err(unreadable)?.len();
    if length <= limit {
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if length.max(bytes.len() as u64) > limit {
        let (most, unit) = if max_kib < 1024 { (max_kib, "KiB") } else { (max_kib >> 10, "MiB") };
        bail!(Effect, "{name}: a {what} file may have at most {most} {unit}");
    }
    Ok(bytes)
}

/// Most of a large shader is the tables of one of mpv's.
pub(super) const MAX_SHADER_KIB: u64 = 32 << 10;

/// The text of a shader's file.
pub(super) fn shader(path: &Path) -> Result<String> {
    Ok(text(&bytes(path, "shader", MAX_SHADER_KIB)?).into_owned())
}

/// With lines that end in LF. UTF-16 shows by its byte-order mark, or by the zero in its first
/// character. Other encodings differ only in comments and titles.
pub(super) fn text(bytes: &[u8]) -> Cow<'_, str> {
    let unmarked = match bytes {
        [0, _, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ => UTF_8,
    };
    match unmarked.decode(bytes).0 {
        text if text.contains('\r') => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        text => text,
    }
}
