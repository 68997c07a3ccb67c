//! How users name an output, and the sink that each name opens.

use std::{
    ffi::OsStr,
    os::unix::fs::FileTypeExt,
    path::{Path, PathBuf},
};

use super::{
    Origin, Overwrite, PendingFile, Sink,
    bytes::ByteOutput,
    extension,
    images::{self, ImageSink, Sequence},
    raw::RawSink,
    raw_format,
    y4m::Y4mSink,
};
use crate::{
    error::{Result, bail},
    notice::Notices,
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
    /// A file, a numbered sequence of pictures, a named pipe or a virtual camera.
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
    /// For a compressed output: a format such as `hevc`, or an encoder of FFmpeg's.
    pub codec: Option<String>,
    /// That encoder's options, by FFmpeg's names.
    pub codec_options: Vec<(String, String)>,
    /// Leaves the input's sound out.
    pub no_audio: bool,
    /// Where the sink's warnings go.
    pub notices: Notices,
}

impl OutputOptions {
    /// For a sink that holds no sound: no warning is due if none is wanted.
    pub(super) fn waive_sound(&self, origin: &Origin) {
        if self.no_audio {
            origin.claim_sound();
        }
    }

    pub(super) fn warn_of_lost_alpha(&self, output: &str, offered: &VideoInfo, taken: &VideoInfo) {
        if offered.format.has_alpha() && !taken.format.has_alpha() && self.format.is_none() {
            self.notices.warn(format_args!(
                "{output} keeps no alpha; .png does, and so do --codec ffv1 in .mkv and --codec prores in .mov"
            ));
        }
    }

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
            Self::Path(path) if self.is_live() => return open_virtual_camera(path, options),
            Self::Path(path) => path,
        };
        let file = || PendingFile::new(path, options.overwrite).map(ByteOutput::file);
        let is_pipe = path.metadata().is_ok_and(|found| found.file_type().is_fifo());
        match (raw_format(path), images::kind(&extension(path))) {
            (Some(named), _) => Ok(raw(Some(file()?), named)),
            (_, Some(kind)) => Ok(Box::new(ImageSink::new(path, kind, options)?)),
            _ if self.is_compressed() => open_compressed(path, options),
            _ if is_pipe || extension(path) == "y4m" => Ok(y4m(file()?)),
            _ => bail!(
                Usage,
                "cannot tell a format from the name {}; end it in .mp4, .mkv, .mov, .webm, .y4m, .yuv, .raw, .png or .jpg",
                path.display()
            ),
        }
    }

    /// Whether it is a virtual camera, which wants frames at their own speed: see
    /// [`Realtime`](super::Realtime).
    pub fn is_live(&self) -> bool {
        matches!(self, Self::Path(path) if super::input::is_video_device(path))
    }

    /// Whether it is a container, for which [`OutputOptions::codec`] counts.
    pub fn is_compressed(&self) -> bool {
        matches!(self, Self::Path(path) if ["mp4", "m4v", "mov", "mkv", "webm"].contains(&&*extension(path)))
    }

    /// The files that it writes, as far as they exist or can be named.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Standard => vec!["/dev/stdout".into()],
            Self::Null => Vec::new(),
            Self::Path(path) => Sequence::files(path),
        }
    }
}

#[cfg(feature = "ffmpeg")]
fn open_compressed(path: &Path, options: &OutputOptions) -> Result<Box<dyn Sink>> {
    use super::av::{Container, EncodedSink};
    let container = Container::of(&extension(path)).expect("each extension has its row");
    Ok(Box::new(EncodedSink::new(PendingFile::new(path, options.overwrite)?, container, options)?))
}

#[cfg(not(feature = "ffmpeg"))]
fn open_compressed(path: &Path, _: &OutputOptions) -> Result<Box<dyn Sink>> {
    bail!(
        Output,
        "cannot write {}: trilane was built without its `ffmpeg` feature; write .y4m",
        path.display()
    )
}

#[cfg(feature = "camera")]
fn open_virtual_camera(path: &Path, options: &OutputOptions) -> Result<Box<dyn Sink>> {
    Ok(Box::new(super::camera::VirtualCamera::open(path, options)?))
}

#[cfg(not(feature = "camera"))]
fn open_virtual_camera(path: &Path, _: &OutputOptions) -> Result<Box<dyn Sink>> {
    bail!(Output, "cannot write {}: trilane was built without its `camera` feature", path.display())
}
