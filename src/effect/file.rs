//! Reading the files that effects come from.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use crate::error::{Result, bail, error};

/// Fails for a folder, whose name alone would give a puzzling message.
pub(super) fn check(path: &Path) -> io::Result<()> {
    if path.metadata()?.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { Ok(()) }
}

/// The whole file, which is a `what` of at most `max_mib`.
pub(super) fn bytes(path: &Path, what: &str, max_mib: u64) -> Result<Vec<u8>> {
    let (name, limit) = (path.display(), max_mib << 20);
    let unreadable = |cause| error!(Effect, "cannot read the {what} {name}: {cause}");
    let file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    let length = file.metadata().map_err(unreadable)?.len();
    if length <= limit {
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if length.max(bytes.len() as u64) > limit {
        bail!(Effect, "{name}: a {what} file may have at most {max_mib} MiB");
    }
    Ok(bytes)
}
