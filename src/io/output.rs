//! How users name an output, and the sink that each name opens.

use std::{ffi::OsStr, os::unix::fs::FileTypeExt, path::PathBuf};

use super::{
    Overwrite, PendingFile, Sink, bytes::ByteOutput, extension, raw::RawSink, raw_format,
    y4m::Y4mSink,
};
use crate::{
    error::{Result, bail},
    video::{Matrix, PixelFormat, Range, VideoInfo},
};

/// An output as the user named it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// `-`: Y4M on standard output.
    Standard,
    /// `null`: frames are read back and discarded.
    Null,
    /// A file or a named pipe.
    Path(PathBuf),
}

/// What the user asks of an output.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OutputOptions {
    /// By default the stream's own, or the nearest that the container holds.
    pub format: Option<PixelFormat>,
    /// By default the stream's own.
    pub matrix: Option<Matrix>,
    /// By default the stream's own.
    pub range: Option<Range>,
    /// What to do if the file exists.
    pub overwrite: Overwrite,
}

impl OutputOptions {
    /// The stream that a sink wants of `offered`, if its own choice of format is `preferred`.
    pub(super) fn convert(&self, offered: &VideoInfo, preferred: PixelFormat) -> VideoInfo {
        let mut info = offered.in_format(self.format.unwrap_or(preferred));
        info.color.matrix = self.matrix.unwrap_or(info.color.matrix);
        info.color.range = self.range.unwrap_or(info.color.range);
        info
    }
}

impl Output {
    /// Reads `-`, `null` or a path.
    pub fn parse(name: &OsStr) -> Result<Self> {
        Ok(match name.to_str() {
            Some("-" | "/dev/stdout") => Self::Standard,
            Some("null" | "/dev/null") => Self::Null,
            _ => Self::Path(name.into()),
        })
    }

    /// Checks that the output can be written. It is created when the first frame reaches it.
    pub fn open(&self, options: &OutputOptions) -> Result<Box<dyn Sink>> {
        let raw = |output, named| Box::new(RawSink { output, named, options: options.clone() });
        let y4m = |output| Box::new(Y4mSink::new(output, options.clone()));
        let path = match self {
            Self::Standard => return Ok(y4m(ByteOutput::standard()?)),
            Self::Null => return Ok(raw(None, None)),
            Self::Path(path) => path,
        };
        let file = || PendingFile::new(path, options.overwrite).map(ByteOutput::file);
        let is_pipe = path.metadata().is_ok_and(|found| found.file_type().is_fifo());
        match raw_format(path) {
            Some(named) => Ok(raw(Some(file()?), named)),
            None if is_pipe || extension(path) == "y4m" => Ok(y4m(file()?)),
            None => bail!(
                Usage,
                "cannot tell a format from the name {}; end it in .y4m, .yuv or .raw",
                path.display()
            ),
        }
    }
}
