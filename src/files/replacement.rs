//! A new file that is written beside an old one, and takes its place only when asked to.
//!
//! The [`Draft`] takes the old one's place by a rename, which is atomic. A rename would part a file from its hard
//! links, or from an owner that we cannot give, and it needs a writable folder. In those cases the new
//! bytes are copied into the old file instead, and the draft stays until they are all on the disk.

use std::{
    env,
    fs::{self, File, Metadata, OpenOptions},
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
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

use super::{Draft, close, folder_of, sync};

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
    /// The draft's.
    folder: PathBuf,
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
        let folder = if is_beside { folder_of(&target).into() } else { env::temp_dir() };
        let can_be_renamed = is_beside && old.nlink() == 1 && imitate(&file, &target, &old).is_ok();
        Ok(Some((Self { target, draft, folder, can_be_renamed }, file)))
    }

    /// Waits until the new file is on the disk, which may only now turn out to be full.
    pub fn sync(&self) -> io::Result<()> {
        self.draft.sync()
    }

    /// Puts the new file, which has been [synced](Self::sync), in the old one's place. After a failure,
    /// the old file is whole or the error says where the new one is.
    pub fn commit(self) -> io::Result<()> {
        let Self { target, draft, folder, can_be_renamed } = self;
        // A file that is a mount point, as in a container, shows only now that it cannot be renamed.
        if can_be_renamed && draft.rename(&target).is_ok() {
            return Ok(());
        }
        let (new, mut name) = draft.into_hidden(&folder)?;
        let old = OpenOptions::new().write(true).create(true).truncate(false).open(target)?;
        let (old_length, new_length) = (old.metadata()?.len(), new.metadata()?.len());
        // A full disk must show before the first old byte is lost.
        let copied = match extend(&old, &new, old_length..new_length) {
            Err(cause) if old.set_len(old_length).is_ok() => return Err(cause),
            Err(cause) => Err(cause),
            // This too can run out of room, where blocks are never written in place.
            Ok(()) => copy(&old, &new, 0..old_length.min(new_length))
                .and_then(|()| old.set_len(new_length))
                .and_then(|()| sync(&old))
                .and_then(|()| close(old)),
        };
        copied.map_err(|cause| {
            name.disable_cleanup(true);
            let text = format!("{cause}; it is damaged, and the new file is {}", name.display());
            io::Error::new(cause.kind(), text)
        })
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

/// Gives `old` the `tail` that `new` has beyond its end. Writing it is the only way to reserve its room
/// on a file system with no `fallocate`.
fn extend(old: &File, new: &File, tail: Range<u64>) -> io::Result<()> {
    // This fills the holes of a sparse file too.
    let room = fallocate(old, FallocateFlags::KEEP_SIZE, 0, tail.end);
    if let Err(cause @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) = room {
        return Err(cause.into());
    }
    if tail.is_empty() { Ok(()) } else { copy(old, new, tail).and_then(|()| sync(old)) }
}

fn copy(mut to: &File, mut from: &File, bytes: Range<u64>) -> io::Result<()> {
    to.seek(SeekFrom::Start(bytes.start))?;
    from.seek(SeekFrom::Start(bytes.start))?;
    io::copy(&mut from.take(bytes.end - bytes.start), &mut to).map(drop)
}
