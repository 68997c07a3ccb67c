//! A file that gets its name only when it is whole.
//!
//! Until then it has none (`O_TMPFILE`), so a killed process leaves nothing behind. It gets a hidden
//! name where the file system cannot do that, or when descriptors run short, as in a long sequence.

use std::{
    fs::{self, File, OpenOptions},
    io,
    os::{fd::AsRawFd, unix::fs::OpenOptionsExt},
    path::Path,
};

use rustix::fs::{AtFlags, CWD, linkat};
use tempfile::{Builder, TempPath};

use super::sync;

/// The start of a hidden name. It has nothing of the old name, which may be as long as names can be.
const HIDDEN: &str = ".trilane-";

/// Dropping it discards the file, unless that has been renamed.
pub(crate) enum Draft {
    Unnamed(File),
    Hidden(TempPath),
}

impl Draft {
    /// The umask applies to `mode`.
    pub fn new(folder: &Path, mode: u32) -> io::Result<(Self, File)> {
        let mut options = OpenOptions::new();
        options.read(true).write(true).mode(mode);
        if let Ok(file) = options.clone().custom_flags(libc::O_TMPFILE).open(folder)
            && can_stay_open(&file)
        {
            return Ok((Self::Unnamed(file.try_clone()?), file));
        }
        let create = |name: &Path| options.create_new(true).open(name);
        let (file, name) = Builder::new().prefix(HIDDEN).make_in(folder, create)?.into_parts();
        Ok((Self::Hidden(name), file))
    }

    /// Waits until it is on the disk. Without this, a power cut after a rename may leave neither file.
    pub fn sync(&self) -> io::Result<()> {
        match self {
            Self::Unnamed(file) => sync(file),
            Self::Hidden(name) => sync(&OpenOptions::new().write(true).open(name)?),
        }
    }

    pub fn rename(&self, target: &Path) -> io::Result<()> {
        match self {
            Self::Hidden(name) => fs::rename(name, target),
            // A link cannot replace a file, so it goes by way of a hidden name.
            Self::Unnamed(file) => Ok(link(file, folder_of(target))?.persist(target)?),
        }
    }

    /// Opens it under a hidden name, so that it outlasts a kill. `folder` is the one that it was made in.
    pub fn into_hidden(self, folder: &Path) -> io::Result<(File, TempPath)> {
        match self {
            Self::Unnamed(file) => link(&file, folder).map(|name| (file, name)),
            Self::Hidden(name) => Ok((File::open(&name)?, name)),
        }
    }
}

/// Gives a file that has no name a hidden one.
fn link(file: &File, folder: &Path) -> io::Result<TempPath> {
    let descriptor = format!("/proc/self/fd/{}", file.as_raw_fd());
    let link = |name: &Path| Ok(linkat(CWD, &descriptor, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    Ok(Builder::new().prefix(HIDDEN).make_in(folder, link)?.into_temp_path())
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// Whether less than half of the process's descriptors are in use. A new one has the lowest free
/// number, so that number is the count.
fn can_stay_open(file: &File) -> bool {
    let limits = fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let limit = limits.lines().find_map(|line| {
        line.strip_prefix("Max open files")?.split_whitespace().next()?.parse::<i64>().ok()
    });
    limit.is_some_and(|limit| i64::from(file.as_raw_fd()) < limit / 2)
}
