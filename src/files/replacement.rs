//! A new file that is written beside an old one, and takes its place only when asked to.
//!
//! The [`Draft`] takes the old one's place by a rename, which is atomic. A rename would part a file from its hard
//! links, or from an owner that we cannot give, and it needs a writable folder. In those cases the new
//! bytes are copied into the old file instead.

use std::{
    env,
    fs::{self, File, Metadata, OpenOptions},
    io::{self, Seek},
    os::unix::fs::{MetadataExt, fchown},
    path::{Path, PathBuf},
};

use rustix::{
    fs::{
        FallocateFlags, PROC_SUPER_MAGIC, XattrFlags, fallocate, fsetxattr, getxattr, listxattr,
        statfs,
    },
    io::Errno,
};

use super::{Draft, folder_of};

/// A draft's mode, until it gets the old file's.
const PRIVATE: u32 = 0o600;
/// Linux's own limits.
const MOST_SYMLINKS: usize = 40;
const MOST_ATTRIBUTE_BYTES: usize = 1 << 16;

/// Dropping it discards the new file.
pub(crate) struct Replacement {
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
        let ((draft, file), is_beside) = match Draft::new(folder_of(&target), PRIVATE) {
            Ok(made) => (made, true),
            Err(cause) if is_refusal(&cause) => (Draft::new(&env::temp_dir(), PRIVATE)?, false),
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
