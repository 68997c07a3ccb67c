//! Refuses a job that would write a file which it reads, or write one file twice.

use std::{
    collections::HashSet,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use anyhow::Result;

use crate::cli::terminal::usage;

/// What makes two names one file.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Inode(u64, u64),
    /// Of a file that does not exist yet.
    Place(PathBuf),
}

fn identity(path: &Path) -> Option<Identity> {
    use std::os::unix::fs::FileTypeExt;
    match path.metadata() {
        // One terminal or socket may serve as both standard streams.
        Ok(found) if found.file_type().is_char_device() || found.file_type().is_socket() => None,
        Ok(found) => Some(Identity::Inode(found.dev(), found.ino())),
        Err(_) => {
            let path = std::path::absolute(path).ok()?;
            let folder = path.parent()?;
            Some(Identity::Place(
                folder.canonicalize().unwrap_or(folder.into()).join(path.file_name()?),
            ))
        }
    }
}

pub fn check(
    read: impl IntoIterator<Item = PathBuf>,
    written: impl IntoIterator<Item = PathBuf>,
) -> Result<()> {
    let read: HashSet<_> = read.into_iter().filter_map(|path| identity(&path)).collect();
    let mut earlier = HashSet::new();
    for path in written {
        let Some(file) = identity(&path) else { continue };
        if read.contains(&file) {
            return Err(usage(format!(
                "{} is an input of this job; write to another file",
                path.display()
            )));
        }
        if !earlier.insert(file) {
            return Err(usage(format!(
                "{} would be written twice; give each output its own file",
                path.display()
            )));
        }
    }
    Ok(())
}
