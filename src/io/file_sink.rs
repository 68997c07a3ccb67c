//! A sink that writes files, together with the [`OutputFiles`] that they belong to.

use std::path::Path;

use super::{Origin, Sink};
use crate::{
    error::Result,
    files::OutputFiles,
    video::{Frame, VideoInfo},
};

/// Gathers every file that a sink makes, when it is opened or in any later call.
pub(super) struct FileSink {
    sink: Box<dyn Sink>,
    files: OutputFiles,
}

impl FileSink {
    pub fn open(name: &Path, open: impl FnOnce() -> Result<Box<dyn Sink>>) -> Result<Self> {
        let files = OutputFiles::named(name);
        Ok(Self { sink: files.gather(open)?, files })
    }
}

impl Sink for FileSink {
    fn introduce(&mut self, origin: &Origin) {
        self.files.gather(|| self.sink.introduce(origin));
    }

    fn has_constant_rate(&self) -> bool {
        self.sink.has_constant_rate()
    }

    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        self.files.gather(|| self.sink.negotiate(offered))
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.files.gather(|| self.sink.write(frame))
    }

    fn finish(&mut self) -> Result<()> {
        self.files.gather(|| self.sink.finish())
    }

    fn files(&self) -> Option<OutputFiles> {
        Some(self.files.clone())
    }
}

impl Drop for FileSink {
    /// The sink's way to close its file may hold one of these files, and so keep them all alive.
    fn drop(&mut self) {
        drop(self.files.take_close());
    }
}
