//! Errors that a file system reports only after the writes have returned.
//!
//! NFS, SMB and FUSE take bytes into memory, and tell of a full disk or a quota when the file is
//! closed or synced. Dropping a [`File`] hides that.

use std::{fs::File, io, os::fd::IntoRawFd};

use rustix::io::Errno;

/// Closes a file that has been written. Linux flushes at the close of each descriptor, and may tell
/// only the first of an error. So if a file has several, this is for the first to go.
#[allow(unsafe_code)]
pub(crate) fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again whatever the result is.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Waits until a file is on its disk. A file system that has no way to do so has not failed.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|cause| match Errno::from_io_error(&cause) {
        Some(Errno::INVAL | Errno::NOSYS | Errno::OPNOTSUPP) => Ok(()),
        _ => Err(cause),
    })
}
