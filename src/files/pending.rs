//! A file that is checked now and created later.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

use rustix::fs::{Access, access};

use super::{OutputFiles, close};
use crate::{
    error::{Error, Result, bail, error},
    urgency::Urgency,
    video::Pace,
};

/// What to do about a file that exists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overwrite {
    /// Fail.
    #[default]
    Refuse,
    /// Replace it. A pipeline whose source is [`Pace::OnDemand`] does so at its end, and only if the
    /// new file is good. Otherwise it happens once there is something to put in the file.
    Replace,
}

/// A path that has been found writable and has not been touched, so that a job can fail early
/// without harming what is there.
#[derive(Clone, Debug)]
pub struct PendingFile {
    path: PathBuf,
    overwrite: Overwrite,
    makes_folders: bool,
    /// Those of its output, which it is one of.
    files: OutputFiles,
}

/// `path` with a number before its extension, which no file has.
pub(crate) fn free_name(path: &Path) -> PathBuf {
    let extension =
        path.extension().map(|extension| format!(".{}", extension.display())).unwrap_or_default();
    let mut names = (1..).map(|number: u64| path.with_extension(format!("{number}{extension}")));
    names.find(|name| name.symlink_metadata().is_err()).expect("the names have no end")
}

impl PendingFile {
    /// Checks that `path` could be written. Its folder must exist.
    pub fn new(path: impl Into<PathBuf>, overwrite: Overwrite) -> Result<Self> {
        Self { path: path.into(), overwrite, makes_folders: false, files: OutputFiles::default() }
            .checked()
    }

    /// Like [`new`](Self::new), but missing folders are made along with the file.
    pub fn with_folders(path: impl Into<PathBuf>, overwrite: Overwrite) -> Result<Self> {
        Self { path: path.into(), overwrite, makes_folders: true, files: OutputFiles::default() }
            .checked()
    }

    /// Like [`with_folders`](Self::with_folders), but a file that exists is neither replaced nor in
    /// the way. The new one is then `NAME.1.json` in place of `NAME.json`, or the next that is free.
    pub fn numbered(path: impl Into<PathBuf>) -> Result<Self> {
        let path = path.into();
        Self::with_folders(if path.is_file() { free_name(&path) } else { path }, Overwrite::Refuse)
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
                bail!(Output, "{name} exists; {HINT}{SET_OVERWRITE} to replace it");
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

    /// Creates or empties the file, and opens it for reading too. A pipe or a device is just opened
    /// for writing.
    pub fn create(&self) -> Result<File> {
        if let (true, Some(folder)) = (self.makes_folders, self.path.parent()) {
            fs::create_dir_all(folder).map_err(|cause| self.failure(cause))?;
        }
        if self.overwrite == Overwrite::Replace
            && let Some(file) =
                self.files.beside(&self.path).map_err(|cause| self.failure(cause))?
        {
            return Ok(file);
        }
        let is_special = fs::metadata(&self.path).is_ok_and(|found| !found.is_file());
        // `create_new` also protects a file that has appeared since the check.
        let must_be_new = self.overwrite == Overwrite::Refuse && !is_special;
        let mut options = OpenOptions::new();
        options.write(true).create(true).truncate(true).create_new(must_be_new);
        let opened = match options.clone().read(!is_special).open(&self.path) {
            // A file may allow writing alone.
            Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => {
                options.open(&self.path)
            }
            opened => opened,
        };
        opened.map_err(|cause| self.failure(cause))
    }

    /// Creates the file with all its `bytes`, and closes it. That is when a network file system reports
    /// a full disk, which dropping a [`File`] would hide.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        let mut file = self.create()?;
        file.write_all(bytes).and_then(|()| close(file)).map_err(|cause| self.failure(cause))
    }

    /// The same file, as one of the `files` of an output.
    pub(crate) fn among(self, files: &OutputFiles) -> Self {
        Self { files: files.clone(), ..self }
    }

    /// The same file as an output of its own, in a run whose source has `pace`.
    pub(crate) fn adopted(self, pace: Pace, urgency: Arc<Urgency>) -> Self {
        let files = OutputFiles::named(&self.path);
        files.adopt(pace, urgency);
        Self { files, ..self }
    }

    pub(crate) fn files(&self) -> &OutputFiles {
        &self.files
    }

    /// Another file of the same output. Missing folders are made along with it.
    pub(crate) fn beside(&self, path: PathBuf, overwrite: Overwrite) -> Result<Self> {
        Self { path, overwrite, makes_folders: true, files: self.files.clone() }.checked()
    }

    /// The error for a failed write to this file.
    pub fn failure(&self, cause: io::Error) -> Error {
        error!(Output, cause => "cannot write {}: {cause}", self.path.display())
    }
}
