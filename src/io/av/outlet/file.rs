//! One file, or a pipe.

use ffmpeg_next::{self as av, Packet, Rational};

use super::common::Opening;
use crate::{
    error::{Error, Result, error},
    io::{
        PendingFile,
        av::mux::{Header, Muxer, Outlet},
    },
};

pub(crate) struct FileOutlet {
    file: PendingFile,
    muxer: Muxer,
}

pub(super) fn failure(file: &PendingFile, cause: av::Error) -> Error {
    match cause {
        av::Error::Other { errno: libc::EPIPE } => error!(Closed, "the pipe's reader has gone"),
        _ => error!(Output, cause => "cannot write {}: {cause}", file.path().display()),
    }
}

impl FileOutlet {
    pub fn open(file: PendingFile, opening: &Opening, header: &Header) -> Result<Self> {
        let muxer = Muxer::new(file.create()?, opening.container, opening.is_recording, header);
        Ok(Self { muxer: muxer.map_err(|cause| failure(&file, cause))?, file })
    }
}

impl Outlet for FileOutlet {
    fn tick(&self, track: usize) -> Rational {
        self.muxer.tick(track)
    }

    fn write(&mut self, track: usize, packet: Packet) -> Result<()> {
        self.muxer.write(track, packet).map_err(|cause| failure(&self.file, cause))
    }

    fn finish(&mut self, is_urgent: &dyn Fn(u64) -> bool) -> Result<()> {
        if is_urgent(self.muxer.length()) {
            self.muxer.leave_index();
        }
        self.muxer.finish().map_err(|cause| failure(&self.file, cause))
    }
}
