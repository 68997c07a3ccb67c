//! How users name an output, and the sink that each name opens.

use std::{
    ffi::OsStr,
    os::unix::fs::FileTypeExt,
    path::{Path, PathBuf},
};

use super::{
    Origin, Sink,
    formats::{GifSink, ImageSink, RawSink, Sequence, Y4mSink, images},
    input::is_video_device,
    sink::OpenedSink,
};
use crate::{
    error::{ErrorKind, Result, bail},
    files::{ByteOutput, OutputFiles, PendingFile, extension, mistyped_url, raw_format, url},
    options::{Container, OutputOptions},
    url::Url,
};

const CONTAINERS: [&str; 9] = ["mp4", "m4v", "mov", "mkv", "webm", "ts", "avi", "nut", "m3u8"];

/// An output as the user named it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// `-`: standard output, with Y4M or any other [`Container`].
    Standard,
    /// `null`: frames are read back and discarded.
    Null,
    /// A file, a numbered sequence of pictures, a named pipe, a virtual camera or an HLS playlist.
    Path(PathBuf),
    /// A live stream to a server.
    Url(Url),
}

impl Output {
    /// Reads `-`, `null`, a [`Url`] or a path.
    pub fn parse(name: &OsStr) -> Result<Self> {
        if let Some(url) = url(name)? {
            return Ok(Self::Url(url));
        }
        Ok(match name.to_str() {
            Some("-" | "/dev/stdout") => Self::Standard,
            Some("null" | "/dev/null") => Self::Null,
            _ => Self::Path(name.into()),
        })
    }

    /// Checks that the output can be written. It is created, or connected, when the first frame
    /// reaches it.
    pub fn open(&self, options: &OutputOptions) -> Result<Box<dyn Sink>> {
        if options.container.is_some() && self.names_format() {
            bail!(
                Usage,
                "{CONTAINER} is only for an output whose name gives no format, such as standard output"
            );
        }
        if options.resume && *self != Self::Null && (!self.is_compressed() || self.is_live()) {
            bail!(Usage, "{RESUME} needs outputs that end in .mp4, .mkv, .mov or .webm");
        }
        if options.segment.is_some() && (!self.is_compressed() || self.is_live()) {
            bail!(
                Usage,
                "{SEGMENT} needs an output that ends in .mp4, .mkv, .mov, .webm, .ts or .avi"
            );
        }
        let files = match self {
            Self::Url(url) => Some(OutputFiles::named(url.to_string().as_ref())),
            Self::Path(path) => Some(OutputFiles::named(path)),
            Self::Standard | Self::Null => None,
        };
        let sink = self.open_format(options, &files.clone().unwrap_or_default())?;
        Ok(Box::new(OpenedSink { sink, files, origin: Origin::default() }))
    }

    fn open_format(&self, options: &OutputOptions, files: &OutputFiles) -> Result<Box<dyn Sink>> {
        let raw = |output, named| Box::new(RawSink::new(output, named, options));
        let y4m = |output| Box::new(Y4mSink::new(output, options.clone()));
        let path = match self {
            Self::Standard => {
                let output = ByteOutput::standard()?;
                return match options.container {
                    None | Some(Container::Y4m) => Ok(y4m(output)),
                    Some(Container::Raw) => Ok(raw(Some(output), None)),
                    Some(_) => open_compressed(None, options, files),
                };
            }
            Self::Null => return Ok(raw(None, None)),
            Self::Url(url) => return open_stream(url, options, files),
            Self::Path(path) if is_video_device(path) => return open_virtual_camera(path, options),
            Self::Path(path) => path,
        };
        if let Some(error) = mistyped_url(path, ErrorKind::Usage).filter(|_| !self.names_format()) {
            return Err(error);
        }
        let pending = || PendingFile::new(path, options.overwrite).map(|file| file.among(files));
        let file = || pending().map(ByteOutput::file);
        let is_pipe = path.metadata().is_ok_and(|found| found.file_type().is_fifo());
        match (raw_format(path), images::kind(&extension(path))) {
            (Some(named), _) => Ok(raw(Some(file()?), named)),
            (_, Some(kind)) => Ok(Box::new(ImageSink::new(path, kind, options, files)?)),
            _ if extension(path) == "gif" => Ok(Box::new(GifSink::new(pending()?, options))),
            _ if options.container == Some(Container::Raw) => Ok(raw(Some(file()?), None)),
            _ if options.container == Some(Container::Y4m) => Ok(y4m(file()?)),
            _ if self.is_compressed() || options.container.is_some() => {
                open_compressed(Some(path), options, files)
            }
            _ if is_pipe || extension(path) == "y4m" => Ok(y4m(file()?)),
            _ => bail!(
                Usage,
                "cannot tell a format from the name {}; {HINT}end it in .mp4, .mkv, .mov, .webm, .ts, .avi, .m3u8, .gif, .y4m, .yuv, .raw, .png or .jpg",
                path.display()
            ),
        }
    }

    /// Whether its name says what is written. If not, [`OutputOptions::container`] can.
    pub fn names_format(&self) -> bool {
        match self {
            Self::Standard => false,
            Self::Null | Self::Url(_) => true,
            Self::Path(path) => {
                self.is_compressed()
                    || raw_format(path).is_some()
                    || images::kind(&extension(path)).is_some()
                    || ["gif", "y4m"].contains(&&*extension(path))
                    || is_video_device(path)
            }
        }
    }

    /// Whether it is a virtual camera or a stream, which wants frames at their own speed: see
    /// [`Realtime`](super::Realtime).
    pub fn is_live(&self) -> bool {
        match self {
            Self::Path(path) => is_video_device(path) || extension(path) == "m3u8",
            other => matches!(other, Self::Url(_)),
        }
    }

    /// Whether it is a container or a stream, for which [`OutputOptions::codec`] counts.
    pub fn is_compressed(&self) -> bool {
        match self {
            Self::Path(path) => CONTAINERS.contains(&&*extension(path)),
            other => matches!(other, Self::Url(_)),
        }
    }

    /// The files that it writes, as far as they exist or can be named.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Standard => vec!["/dev/stdout".into()],
            Self::Null | Self::Url(_) => Vec::new(),
            Self::Path(path) => Sequence::files(path),
        }
    }
}

/// Puts all the [parts](crate::Pipeline::part) of a job together as `output`, with no re-encoding. They
/// may be in any order. Of `options`, those count that need no encoder. It gives the number of frames.
pub fn join(parts: &[PathBuf], output: &Path, options: &OutputOptions) -> Result<u64> {
    #[cfg(feature = "ffmpeg")]
    return crate::av::join(parts, output, options);
    #[cfg(not(feature = "ffmpeg"))]
    bail!(Input, "cannot join parts: trilane was built without its `ffmpeg` feature")
}

/// With no `path`, it is standard output.
#[cfg(feature = "ffmpeg")]
fn open_compressed(
    path: Option<&Path>,
    options: &OutputOptions,
    files: &OutputFiles,
) -> Result<Box<dyn Sink>> {
    Ok(Box::new(crate::av::EncodedSink::of_path(path, options, files)?))
}

#[cfg(feature = "ffmpeg")]
fn open_stream(url: &Url, options: &OutputOptions, files: &OutputFiles) -> Result<Box<dyn Sink>> {
    Ok(Box::new(crate::av::EncodedSink::of_url(url, options, files)?))
}

#[cfg(not(feature = "ffmpeg"))]
fn open_stream(url: &Url, _: &OutputOptions, _: &OutputFiles) -> Result<Box<dyn Sink>> {
    bail!(Output, "cannot send to {url}: trilane was built without its `ffmpeg` feature")
}

#[cfg(not(feature = "ffmpeg"))]
fn open_compressed(
    path: Option<&Path>,
    _: &OutputOptions,
    _: &OutputFiles,
) -> Result<Box<dyn Sink>> {
    bail!(
        Output,
        "cannot write {}: trilane was built without its `ffmpeg` feature; {HINT}write .y4m",
        path.map_or("standard output".into(), Path::to_string_lossy)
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
