//! A file that is checked now and created later.

use std::{
    fs::{self, File, OpenOptions},
    io,
    path::{Path, PathBuf},
};

use rustix::fs::{Access, access};

use crate::error::{Error, Result, bail, error};

/// What to do about a file that exists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overwrite {
    /// Fail.
    #[default]
    Refuse,
    /// Replace it, once there is something to put in it.
    Replace,
}

/// A path that has been found writable and has not been touched, so that a job can fail early
/// without harming what is there.
#[derive(Clone, Debug)]
pub struct PendingFile {
    path: PathBuf,
    overwrite: Overwrite,
    makes_folders: bool,
}

impl PendingFile {
    /// Checks that `path` could be written. Its folder must exist.
    pub fn new(path: impl Into<PathBuf>, overwrite: Overwrite) -> Result<Self> {
        Self { path: path.into(), overwrite, makes_folders: false }.checked()
    }

    /// Like [`new`](Self::new), but missing folders are made along with the file.
    pub fn with_folders(path: impl Into<PathBuf>, overwrite: Overwrite) -> Result<Self> {
        Self { path: path.into(), overwrite, makes_folders: true }.checked()
    }

    /// Where the file will be.
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn checked(self) -> Result<Self> {
        let name = self.path.display();
        let writable = match fs::metadata(&self.path) {
            Ok(found) if found.is_dir() => bail!(Output, "cannot write {name}: it is a folder"),
            Ok(found) if found.is_file() && self.overwrite == Overwrite::Refuse => {
                bail!(Output, "{name} exists; use `Overwrite::Replace` to replace it");
            }
            Ok(_) => self.path.as_path(),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                let here = |folder| if folder == Path::new("") { Path::new(".") } else { folder };
                let mut folders = self.path.ancestors().skip(1).map(here);
                let folder = folders.find(|folder| !self.makes_folders || folder.exists());
                match folder {
                    Some(folder) if folder.exists() => folder,
                    _ => bail!(Output, "cannot write {name}: its folder does not exist"),
                }
            }
            Err(cause) => return Err(self.failure(cause)),
        };
        access(writable, Access::WRITE_OK).map_err(|cause| self.failure(cause.into()))?;
        Ok(self)
    }

    /// Creates or empties the file. A pipe or a device is just opened.
    pub fn create(&self) -> Result<File> {
        if let (true, Some(folder)) = (self.makes_folders, self.path.parent()) {
            fs::create_dir_all(folder).map_err(|cause| self.failure(cause))?;
        }
        let is_special = fs::metadata(&self.path).is_ok_and(|found| !found.is_file());
        // `create_new` also protects a file that has appeared since the check.
        let must_be_new = self.overwrite == Overwrite::Refuse && !is_special;
        let mut options = OpenOptions::new();
        options.write(true).create(true).truncate(true).create_new(must_be_new);
        options.open(&self.path).map_err(|cause| self.failure(cause))
    }

    /// The error for a failed write to this file.
    pub fn failure(&self, cause: io::Error) -> Error {
        error!(Output, cause => "cannot write {}: {cause}", self.path.display())
    }
}
