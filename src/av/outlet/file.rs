//! One file, or a pipe.

use std::{
    fs::File,
    io,
    os::fd::AsFd,
    path::{Path, PathBuf},
};

use ffmpeg_next::{self as av, Packet, Rational, format::context::StreamIo};

use super::Opening;
use crate::{
    av::{Haste, Muxer, Outlet, mux::Header},
    error::{Error, Result, error},
    files::{PendingFile, close},
};

/// Moving the index of a larger file to its front could take longer than a stop may.
const QUICK_BYTES: u64 = 256 << 20;

pub(crate) struct FileOutlet {
    /// For messages.
    path: PathBuf,
    muxer: Muxer,
    /// The muxer's file once more, since that closes its own without a look at the result.
    file: Option<File>,
}

pub(super) fn failure(path: &Path, cause: av::Error) -> Error {
    match cause {
        av::Error::Other { errno: libc::EPIPE } => error!(Closed, "the pipe's reader has gone"),
        _ => error!(Output, cause => "cannot write {}: {cause}", path.display()),
    }
}

fn disk_failure(path: &Path, cause: io::Error) -> Error {
    error!(Output, cause => "cannot write {}: {cause}", path.display())
}

impl FileOutlet {
    pub fn open(file: PendingFile, opening: &Opening, header: &Header) -> Result<Self> {
        Self::on(file.create()?, file.path(), opening, header)
    }

    /// It is written as a pipe even if it is a file, which may have other bytes before ours.
    pub fn standard(opening: &Opening, header: &Header) -> Result<Self> {
        let (path, container) = (Path::new("standard output"), opening.container);
        let copy = || {
            io::stdout()
                .as_fd()
                .try_clone_to_owned()
                .map(File::from)
                .map_err(|cause| disk_failure(path, cause))
        };
        let muxer = StreamIo::from_write(copy()?)
            .and_then(|io| Muxer::on(io, None, container, container.recording, header))
            .map_err(|cause| failure(path, cause))?;
        Ok(Self { muxer, path: path.into(), file: Some(copy()?) })
    }

    /// `file` is empty, and will be known as `path`.
    pub fn on(file: File, path: &Path, opening: &Opening, header: &Header) -> Result<Self> {
        let own = file.try_clone().map_err(|cause| disk_failure(path, cause))?;
        let muxer = Muxer::new(file, opening.container, opening.is_recording, header)
            .map_err(|cause| failure(path, cause))?;
        Ok(Self { muxer, path: path.into(), file: Some(own) })
    }
}

impl Outlet for FileOutlet {
    fn tick(&self, track: usize) -> Rational {
        self.muxer.tick(track)
    }

    fn write(&mut self, track: usize, packet: Packet) -> Result<()> {
        self.muxer.write(track, packet).map_err(|cause| failure(&self.path, cause))
    }

    fn finish(&mut self, haste: &dyn Fn() -> Haste) -> Result<()> {
        let haste = haste();
        if haste == Haste::Hurried || haste == Haste::Stopping && self.muxer.length() > QUICK_BYTES
        {
            self.muxer.leave_index();
        }
        self.muxer.finish().map_err(|cause| failure(&self.path, cause))?;
        self.file.take().map_or(Ok(()), close).map_err(|cause| disk_failure(&self.path, cause))
    }
}
