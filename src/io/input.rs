//! How users name an input, and the source that each name opens.

use std::{
    ffi::OsStr,
    os::unix::fs::{FileTypeExt, MetadataExt},
    path::{Path, PathBuf},
};

use super::formats::Still;
use super::{
    CameraInfo, Source,
    formats::{ImageSource, MAGIC, RawSource, Sequence, Y4mSource, images},
    pattern::Bars,
};
use crate::{
    error::{ErrorKind, Result, bail},
    files::{ByteInput, extension, mistyped_url, raw_format, url},
    message::message,
    names::unknown_name,
    options::{Decoder, InputOptions},
    url::Url,
};

/// The major device number of Video4Linux.
const VIDEO_MAJOR: u32 = 81;

/// An input as the user named it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// `-`: standard input, with Y4M or any container.
    Standard,
    /// `pattern:bars`: moving colour bars with a frame counter, without end.
    Bars,
    /// A camera, a file, a numbered sequence of pictures or a named pipe.
    Path(PathBuf),
    /// A live stream, or a file on a web server.
    Url(Url),
}

impl Input {
    /// Reads `-`, `pattern:bars`, a [`Url`] or a path.
    pub fn parse(name: &OsStr) -> Result<Self> {
        if let Some(url) = url(name)? {
            return Ok(Self::Url(url));
        }
        match name.to_str() {
            Some("-") => Ok(Self::Standard),
            Some("pattern:bars") => Ok(Self::Bars),
            Some(other) if other.starts_with("pattern:") => {
                Err(unknown_name("pattern", other, &["pattern:bars"]))
            }
            _ => Ok(Self::Path(name.into())),
        }
    }

    /// Opens the input and reads its description. On a pipe this blocks until the header has come,
    /// and on a stream until the first frames have.
    pub fn open(&self, options: &InputOptions) -> Result<Box<dyn Source>> {
        let is_camera = matches!(self, Self::Path(path) if is_video_device(path));
        if !is_camera && (options.camera_codec.is_some() || !options.camera_controls.is_empty()) {
            bail!(Usage, "{CAMERA_CONTROLS} and {CAMERA_CODEC} are only for cameras");
        }
        if let [path] = &self.files()[..]
            && let Some(error) = mistyped_url(path, ErrorKind::Input)
        {
            return Err(error);
        }
        let source: Box<dyn Source> = match self {
            Self::Standard => open_by_content(ByteInput::standard()?, "", options)?,
            Self::Bars => Box::new(Bars::new(options)?),
            Self::Url(url) => open_remote(url, options)?,
            Self::Path(path) if is_camera => open_camera(path, options)?,
            Self::Path(path)
                if images::kind(&extension(path)).is_some() && !images::is_heif_video(path) =>
            {
                Box::new(ImageSource::open(path, options)?)
            }
            Self::Path(path) => {
                let (input, extension) = (ByteInput::open(path)?, extension(path));
                match raw_format(path) {
                    Some(named) => Box::new(RawSource::open(input, named, options)?),
                    None if extension == "y4m" => Box::new(Y4mSource::open(input, options)?),
                    None => open_by_content(input, &extension, options)?,
                }
            }
        };
        let is_container = source.origin().contents.media.is_some();
        let is_compressed = is_container || is_camera || matches!(self, Self::Url(_));
        if options.decoder != Decoder::Software && !is_compressed {
            options
                .notices
                .warn(message!("{DECODER} is only for compressed video, so it is not used"));
        }
        if options.decoders.is_some_and(|count| count > 1) && !is_container {
            options.notices.warn(
                "several decoders are only for a file of compressed video, so they are not used",
            );
        }
        Ok(Still::around(source))
    }

    /// The files that it reads.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Standard => vec!["/dev/stdin".into()],
            Self::Bars | Self::Url(_) => Vec::new(),
            Self::Path(path) => Sequence::files(path),
        }
    }
}

fn open_by_content(
    input: ByteInput,
    extension: &str,
    options: &InputOptions,
) -> Result<Box<dyn Source>> {
    match input.starts_with(MAGIC.as_bytes()) {
        true => Ok(Box::new(Y4mSource::open(input, options)?)),
        false => open_compressed(input, extension, options),
    }
}

#[cfg(feature = "ffmpeg")]
fn open_compressed(
    input: ByteInput,
    extension: &str,
    options: &InputOptions,
) -> Result<Box<dyn Source>> {
    use crate::av::{DecodedSource, Transport};
    let transport = Transport::new(input.name.clone(), extension, input.into_file())?;
    Ok(Box::new(DecodedSource::open(transport, options)?))
}

#[cfg(feature = "ffmpeg")]
fn open_remote(url: &Url, options: &InputOptions) -> Result<Box<dyn Source>> {
    Ok(match crate::av::open_remote(url, options)? {
        crate::av::Remote::File(source) => source,
        crate::av::Remote::Stream(source) => source,
    })
}

#[cfg(not(feature = "ffmpeg"))]
fn open_compressed(input: ByteInput, _: &str, _: &InputOptions) -> Result<Box<dyn Source>> {
    bail!(
        Input,
        "{} is not Y4M video, and trilane was built without its `ffmpeg` feature",
        input.name
    )
}

#[cfg(not(feature = "ffmpeg"))]
fn open_remote(url: &Url, _: &InputOptions) -> Result<Box<dyn Source>> {
    bail!(Input, "cannot read {url}: trilane was built without its `ffmpeg` feature")
}

/// Lists the cameras. Without the `camera` feature there are none.
pub fn cameras() -> Vec<CameraInfo> {
    #[cfg(feature = "camera")]
    return super::camera::cameras();
    #[cfg(not(feature = "camera"))]
    Vec::new()
}

/// Whether `path` is a Video4Linux node, or is named as one that is not there.
pub(super) fn is_video_device(path: &Path) -> bool {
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
