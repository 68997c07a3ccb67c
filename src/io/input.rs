//! How users name an input, and the source that each name opens.

use std::{
    ffi::OsStr,
    os::unix::fs::{FileTypeExt, MetadataExt},
    path::{Path, PathBuf},
};

use super::{Source, bytes::ByteInput, pattern::Bars, raw::RawSource, raw_format, y4m::Y4mSource};
use crate::{
    error::{Result, bail},
    names::unknown_name,
    notice::Notices,
    video::{Matrix, PixelFormat, Range, Ratio, Size, VideoInfo},
};

/// The major device number of Video4Linux.
const VIDEO_MAJOR: u32 = 81;

/// An input as the user named it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// `-`: Y4M on standard input.
    Standard,
    /// `pattern:bars`: moving colour bars with a frame counter, without end.
    Bars,
    /// A camera, a file or a named pipe.
    Path(PathBuf),
}

/// What the user says about an input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InputOptions {
    /// Asked of a camera; describes a raw file or a pattern.
    pub size: Option<Size>,
    /// Asked of a camera; describes a raw file or a pattern.
    pub format: Option<PixelFormat>,
    /// Asked of a camera; replaces the rate of any other input.
    pub rate: Option<Ratio>,
    /// Replaces the input's own tag.
    pub matrix: Option<Matrix>,
    /// Replaces the input's own tag.
    pub range: Option<Range>,
    /// Where the source's warnings go.
    pub notices: Notices,
}

impl InputOptions {
    /// `info` with the user's rate and colour tags.
    pub(super) fn retag(&self, mut info: VideoInfo) -> VideoInfo {
        info.rate = self.rate.unwrap_or(info.rate);
        info.color.matrix = self.matrix.unwrap_or(info.color.matrix);
        info.color.range = self.range.unwrap_or(info.color.range);
        info
    }

    /// [`retag`](Self::retag) for an input that states its own size and format.
    pub(super) fn confirm(&self, name: &str, info: VideoInfo) -> Result<VideoInfo> {
        let VideoInfo { size, format, .. } = info;
        if (self.size.unwrap_or(size), self.format.unwrap_or(format)) != (size, format) {
            bail!(
                Usage,
                "{name} says that it is {size} {format}; leave out --input-size and --input-format"
            );
        }
        Ok(self.retag(info))
    }
}

impl Input {
    /// Reads `-`, `pattern:bars` or a path.
    pub fn parse(name: &OsStr) -> Result<Self> {
        match name.to_str() {
            Some("-") => Ok(Self::Standard),
            Some("pattern:bars") => Ok(Self::Bars),
            Some(other) if other.starts_with("pattern:") => {
                Err(unknown_name("pattern", other, &["pattern:bars"]))
            }
            _ => Ok(Self::Path(name.into())),
        }
    }

    /// Opens the input and reads its description. On a pipe this blocks until the header has come.
    pub fn open(&self, options: &InputOptions) -> Result<Box<dyn Source>> {
        Ok(match self {
            Self::Standard => Box::new(Y4mSource::open(ByteInput::standard()?, options)?),
            Self::Bars => Box::new(Bars::new(options)?),
            Self::Path(path) if is_video_device(path) => open_camera(path, options)?,
            Self::Path(path) => match raw_format(path) {
                Some(named) => Box::new(RawSource::open(ByteInput::open(path)?, named, options)?),
                None => Box::new(Y4mSource::open(ByteInput::open(path)?, options)?),
            },
        })
    }
}

/// Whether `path` is a Video4Linux node, or is named as one that is not there.
fn is_video_device(path: &Path) -> bool {
    match path.metadata() {
        Ok(found) => {
            found.file_type().is_char_device() && rustix::fs::major(found.rdev()) == VIDEO_MAJOR
        }
        Err(_) => path.starts_with("/dev/v4l") || path.to_string_lossy().starts_with("/dev/video"),
    }
}

#[cfg(feature = "camera")]
fn open_camera(path: &Path, options: &InputOptions) -> Result<Box<dyn Source>> {
    Ok(Box::new(super::camera::Camera::open(path, options)?))
}

#[cfg(not(feature = "camera"))]
fn open_camera(path: &Path, _: &InputOptions) -> Result<Box<dyn Source>> {
    bail!(
        Input,
        "{} is a camera, and trilane was built without its `camera` feature",
        path.display()
    )
}
