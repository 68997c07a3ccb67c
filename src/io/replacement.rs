//! A new file that is written beside an old one, and takes its place only when asked to.
//!
//! The new file has no name (`O_TMPFILE`), so a killed process leaves nothing behind. It gets a hidden
//! name where the file system cannot do that, or when descriptors run short, as in a long sequence.
//!
//! It takes the old one's place by a rename, which is atomic. A rename would part a file from its hard
//! links, or from an owner that we cannot give, and it needs a writable folder. In those cases the new
//! bytes are copied into the old file instead.

use std::{
    env,
    fs::{self, File, Metadata, OpenOptions},
    io::{self, Seek},
    os::{
        fd::AsRawFd,
        unix::fs::{MetadataExt, OpenOptionsExt, fchown},
    },
    path::{Path, PathBuf},
};

use rustix::{
    fs::{
        AtFlags, CWD, FallocateFlags, PROC_SUPER_MAGIC, XattrFlags, fallocate, fsetxattr, getxattr,
        linkat, listxattr, statfs,
    },
    io::Errno,
};
use tempfile::{Builder, TempPath};

/// The start of a hidden name. It has nothing of the old name, which may be as long as names can be.
const HIDDEN: &str = ".trilane-";
/// Linux's own limits.
const MOST_SYMLINKS: usize = 40;
const MOST_ATTRIBUTE_BYTES: usize = 1 << 16;

enum Draft {
    Unnamed(File),
    Hidden(TempPath),
}

/// Dropping it discards the new file.
pub(super) struct Replacement {
    /// The old file, and not a symlink to it.
    target: PathBuf,
    draft: Draft,
    can_be_renamed: bool,
}

impl Replacement {
    /// Starts a replacement of `path`, and gives the file to write. `None` means that there is
    /// nothing to protect: no file, an empty one, a pipe, a device or a descriptor.
    pub fn start(path: &Path) -> io::Result<Option<(Self, File)>> {
        let old = fs::metadata(path).ok().filter(|old| old.is_file() && old.len() > 0);
        let (Some(old), Some(target)) = (old, resolve(path)) else { return Ok(None) };
        // A rename would succeed on a file that may not be written.
        OpenOptions::new().write(true).open(&target)?;
        let ((draft, file), is_beside) = match Draft::new(folder_of(&target)) {
            Ok(made) => (made, true),
            Err(cause) if is_refusal(&cause) => (Draft::new(&env::temp_dir())?, false),
            Err(cause) => return Err(cause),
        };
        let can_be_renamed = is_beside && old.nlink() == 1 && imitate(&file, &target, &old).is_ok();
        Ok(Some((Self { target, draft, can_be_renamed }, file)))
    }

    /// Puts the new file in the old one's place.
    pub fn commit(self) -> io::Result<()> {
        let Self { target, draft, can_be_renamed } = self;
        // A file that is a mount point, as in a container, shows only now that it cannot be renamed.
        if can_be_renamed && draft.rename(&target).is_ok() {
            return Ok(());
        }
        match draft {
            Draft::Unnamed(file) => copy(file, &target),
            Draft::Hidden(name) => copy(File::open(&name)?, &target),
        }
    }
}

impl Draft {
    fn new(folder: &Path) -> io::Result<(Self, File)> {
        let mut options = OpenOptions::new();
        options.read(true).write(true).mode(0o600);
        if let Ok(file) = options.clone().custom_flags(libc::O_TMPFILE).open(folder)
            && can_stay_open(&file)
        {
            return Ok((Self::Unnamed(file.try_clone()?), file));
        }
        let create = |name: &Path| options.create_new(true).open(name);
        let (file, name) = Builder::new().prefix(HIDDEN).make_in(folder, create)?.into_parts();
        Ok((Self::Hidden(name), file))
    }

    fn rename(&self, target: &Path) -> io::Result<()> {
        match self {
            Self::Hidden(name) => fs::rename(name, target),
            Self::Unnamed(file) => {
                // A link cannot replace a file, so it goes by way of a hidden name.
                let link = |name: &Path| link(file, name);
                let linked = Builder::new().prefix(HIDDEN).make_in(folder_of(target), link)?;
                Ok(linked.into_temp_path().persist(target)?)
            }
        }
    }
}

/// Gives a file that has no name one that is free.
pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
    let own = format!("/proc/self/fd/{}", file.as_raw_fd());
    Ok(linkat(CWD, &own, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn is_refusal(cause: &io::Error) -> bool {
    matches!(cause.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem)
}

/// The end of the symlinks from `path`. There is none for a name such as `/dev/fd/3`, which means a
/// file that someone has open, whatever it is called.
fn resolve(path: &Path) -> Option<PathBuf> {
    let mut path = std::path::absolute(path).ok()?;
    for _ in 0..MOST_SYMLINKS {
        let Ok(next) = fs::read_link(&path) else { return Some(path) };
        if statfs(folder_of(&path)).is_ok_and(|found| found.f_type == PROC_SUPER_MAGIC) {
            return None;
        }
        path = folder_of(&path).join(next);
    }
    None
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

/// Gives `file` the owner, the mode and the extended attributes, such as an ACL, of the `old` file.
fn imitate(file: &File, target: &Path, old: &Metadata) -> io::Result<()> {
    let new = file.metadata()?;
    if (new.uid(), new.gid()) != (old.uid(), old.gid()) {
        fchown(file, Some(old.uid()), Some(old.gid()))?;
    }
    let (mut names, mut value) = (vec![0; MOST_ATTRIBUTE_BYTES], vec![0; MOST_ATTRIBUTE_BYTES]);
    let length = listxattr(target, &mut names[..]).unwrap_or(0);
    // The system sets those of `security` by itself.
    let is_ours = |name: &&[u8]| !name.is_empty() && !name.starts_with(b"security.");
    for name in names[..length].split(|byte| *byte == 0).filter(is_ours) {
        let length = getxattr(target, name, &mut value[..])?;
        fsetxattr(file, name, &value[..length], XattrFlags::empty())?;
    }
    if new.mode() == old.mode() { Ok(()) } else { file.set_permissions(old.permissions()) }
}

fn copy(mut new: File, target: &Path) -> io::Result<()> {
    let mut old = OpenOptions::new().write(true).create(true).truncate(false).open(target)?;
    // A full disk must show before the first old byte is lost.
    let room = fallocate(&old, FallocateFlags::KEEP_SIZE, 0, new.metadata()?.len());
    if let Err(cause @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) = room {
        return Err(cause.into());
    }
    new.rewind()?;
    let length = io::copy(&mut new, &mut old)?;
    old.set_len(length)
}
