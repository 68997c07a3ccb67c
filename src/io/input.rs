//! How users name an input, and the source that each name opens.

use std::{
    ffi::OsStr,
    os::unix::fs::{FileTypeExt, MetadataExt},
    path::{Path, PathBuf},
};

use super::{
    CameraInfo, Screen, Source,
    blank::{self, Blank},
    formats::{ImageSource, MAGIC, RawSource, Sequence, Still, Y4mSource, images},
    pattern::Bars,
};
use crate::{
    av::is_container,
    error::{ErrorKind, Result, bail},
    files::{ByteInput, extension, mistyped_url, raw_format, url},
    message::message,
    names::is_screen,
    names::unknown_name,
    options::{Decoder, InputOptions},
    url::Url,
    video::{PixelFormat, Size},
};

#[cfg(feature = "ffmpeg")]
use crate::av::{DecodedSource, Dispatcher, Remote, SoundFile, Transport};
use crate::{
    audio::SoundProvider, av::StoredContainer, error::error, options::NetworkOptions, url::Protocol,
};
use std::sync::Arc;

/// The major device number of Video4Linux.
const VIDEO_MAJOR: u32 = 81;

/// How many bytes tell a container from bare frames. The most is what fits in any pipe.
const LEAST_PROBED: usize = 2048;
const MOST_PROBED: usize = 4096;

/// An input as the user named it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// `-`: standard input, with Y4M, any container, or bare frames of [`InputOptions::size`].
    Standard,
    /// `pattern:bars`: moving colour bars with a frame counter, without end.
    Bars,
    /// A camera, a file of video or of sound, a numbered sequence of pictures or a named pipe.
    Path(PathBuf),
    /// A live stream, or a file on a web server.
    Url(Url),
    /// `pattern:black`: black frames, without end.
    Black,
    /// `screen`: a monitor, a region or a window.
    Screen(Screen),
}

impl Input {
    /// Reads `-`, a pattern, a [`Screen`], a [`Url`] or a path. A file that is called `screen` is a path.
    pub fn parse(name: &OsStr) -> Result<Self> {
        if let Some(url) = url(name)? {
            return Ok(Self::Url(url));
        }
        match name.to_str() {
            Some("-") => Ok(Self::Standard),
            Some("pattern:bars") => Ok(Self::Bars),
            Some("pattern:black") => Ok(Self::Black),
            Some(other) if other.starts_with("pattern:") => {
                Err(unknown_name("pattern", other, &["pattern:bars", "pattern:black"]))
            }
            Some(other) if is_screen(other) && !Path::new(name).is_file() => {
                other.parse().map(Self::Screen)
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
            Self::Black => Box::new(Blank::new(blank::form(options)?)),
            Self::Url(url) => open_remote(url, options)?,
            Self::Screen(screen) => super::screen::open(screen, options)?,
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

    /// How messages name it.
    pub(crate) fn name(&self) -> String {
        match self {
            Self::Standard => "standard input".into(),
            Self::Bars => "pattern:bars".into(),
            Self::Black => "pattern:black".into(),
            Self::Path(path) => path.display().to_string(),
            Self::Url(url) => url.to_string(),
            Self::Screen(screen) => screen.to_string(),
        }
    }

    /// Fails, without waiting for it, if it is something that can be read only once. `what` is what it is to be.
    pub(crate) fn check_is_stored(&self, what: &str) -> Result<()> {
        let is_special =
            |path: &Path| path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
        match self {
            Self::Path(path) if !is_special(path) => Ok(()),
            Self::Url(url) if url.protocol() == Protocol::Http => Ok(()),
            Self::Bars | Self::Black => Ok(()),
            _ => bail!(Usage, "{} is no file, and {what} must be one", self.name()),
        }
    }

    /// Its container, for reading other tracks than its video. Nothing is opened yet.
    #[cfg(not(feature = "ffmpeg"))]
    pub(crate) fn container(&self, _: &NetworkOptions) -> StoredContainer {
        StoredContainer
    }

    /// Its container, for reading other tracks than its video. Nothing is opened yet.
    #[cfg(feature = "ffmpeg")]
    pub(crate) fn container(&self, network: &NetworkOptions) -> StoredContainer {
        let (input, options) =
            (self.clone(), InputOptions { network: network.clone(), ..InputOptions::default() });
        StoredContainer::new(move || {
            let transport = match &input {
                Self::Path(path) => Some(transport(ByteInput::open(path)?, &extension(path))?),
                Self::Url(url) => match crate::av::open_remote(url, &options)? {
                    Remote::File(transport) => Some(transport),
                    Remote::Stream(_) => None,
                },
                _ => None,
            };
            let stored = transport.filter(|transport| !transport.is_pipe);
            stored.ok_or_else(|| {
                error!(Usage, "{} is no file that can be read at any place", input.name())
            })
        })
    }

    /// The sound of a file: its default track, if it has several.
    pub(crate) fn sound(&self, network: &NetworkOptions) -> Result<Arc<dyn SoundProvider>> {
        self.check_is_stored("what is mixed in")?;
        let first = self.container(network).sounds()?.into_iter().next();
        Ok(first.ok_or_else(|| error!(Input, "{} has no sound", self.name()))??.provider)
    }

    /// The files that it reads.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Standard => vec!["/dev/stdin".into()],
            Self::Bars | Self::Black | Self::Url(_) | Self::Screen(_) => Vec::new(),
            Self::Path(path) => Sequence::files(path),
        }
    }
}

fn open_by_content(
    input: ByteInput,
    extension: &str,
    options: &InputOptions,
) -> Result<Box<dyn Source>> {
    // No more than a frame is waited for, if that is enough, since its writer may wait for the result.
    let is_bare = |size: Size| {
        let frame = options.format.unwrap_or(PixelFormat::Yuv420p).frame_bytes(size);
        extension.is_empty() && !is_container(&input.peek(frame.clamp(LEAST_PROBED, MOST_PROBED)))
    };
    if input.starts_with(MAGIC.as_bytes()) {
        Ok(Box::new(Y4mSource::open(input, options)?))
    } else if options.size.map(Size::checked).transpose()?.is_some_and(is_bare) {
        Ok(Box::new(RawSource::open(input, None, options)?))
    } else {
        open_compressed(input, extension, options)
    }
}

#[cfg(feature = "ffmpeg")]
fn open_compressed(
    input: ByteInput,
    extension: &str,
    options: &InputOptions,
) -> Result<Box<dyn Source>> {
    open_container(transport(input, extension)?, options)
}

#[cfg(feature = "ffmpeg")]
fn transport(input: ByteInput, extension: &str) -> Result<Transport> {
    Transport::new(input.name.clone(), extension, input.into_file())
}

#[cfg(feature = "ffmpeg")]
fn open_container(transport: Transport, options: &InputOptions) -> Result<Box<dyn Source>> {
    let dispatcher = Dispatcher::open_even_without_video(transport, &options.notices)?;
    if dispatcher.catalog.video.is_some() {
        return Ok(Box::new(DecodedSource::open(dispatcher, options)?));
    }
    let info = blank::form(options)?;
    let file = SoundFile::new(dispatcher, info.rate, &options.notices)?;
    Ok(Box::new(super::formats::SoundOnly { file, blank: Blank::new(info) }))
}

#[cfg(feature = "ffmpeg")]
fn open_remote(url: &Url, options: &InputOptions) -> Result<Box<dyn Source>> {
    Ok(match crate::av::open_remote(url, options)? {
        Remote::File(transport) => open_container(transport, options)?,
        Remote::Stream(source) => source,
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
