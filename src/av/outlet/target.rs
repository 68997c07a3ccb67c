//! An outlet that has been checked, and is opened at the first frame.

use std::{path::Path, sync::Arc};

use super::{
    FileOutlet, Opening,
    hls::Hls,
    segments::{Segments, Series},
    stream::{Server, Stream},
};
use crate::{
    audio::{SECOND, nanoseconds},
    av::{Container, Link, Outlet},
    error::{Result, bail},
    files::{OutputFiles, Overwrite, PendingFile},
    meter::{Direction, Meter},
    options::OutputOptions,
    url::Url,
};

#[derive(Clone)]
pub(crate) enum Target {
    File(PendingFile),
    /// Standard output.
    Standard,
    /// With their length.
    Segments(Series, i64),
    Hls(PendingFile),
    Stream(Server),
}

impl Target {
    pub fn of_path(
        path: &Path,
        container: &Container,
        options: &OutputOptions,
        files: &OutputFiles,
    ) -> Result<Self> {
        Ok(match options.segment.map(nanoseconds) {
            _ if container.is_stream => {
                Self::Hls(PendingFile::with_folders(path, options.overwrite)?.among(files))
            }
            Some(..SECOND) => bail!(Usage, "{SEGMENT} must be a second or more"),
            Some(length) => Self::Segments(Series::new(path, options.overwrite, files)?, length),
            // Whether a file that exists is this job's own is known later.
            None if options.resume => {
                Self::File(PendingFile::new(path, Overwrite::Replace)?.among(files))
            }
            None => Self::File(PendingFile::new(path, options.overwrite)?.among(files)),
        })
    }

    pub fn of_url(url: &Url, options: &OutputOptions) -> Result<Self> {
        Ok(Self::Stream(Server {
            link: Link::new(url, Direction::Out, &options.network)?,
            is_awaited: false,
            has_own_key_frames: options.codec_options.iter().any(|(key, _)| key == "g"),
        }))
    }

    /// Tells a stream whether the run has other outputs, and gives its meter.
    pub fn join_run(&mut self, has_other_sinks: bool) -> Option<Arc<Meter>> {
        let Self::Stream(server) = self else { return None };
        // While other outputs go on, there is no harm in trying.
        server.is_awaited = has_other_sinks;
        Some(server.link.meter.clone())
    }

    pub fn is_pipe(&self) -> bool {
        matches!(self, Self::Standard)
            || matches!(self, Self::File(file) if file.path().metadata().is_ok_and(|found| !found.is_file()))
    }

    pub fn open(self, opening: Opening) -> Result<Box<dyn Outlet>> {
        Ok(match self {
            Self::File(file) => {
                Box::new(FileOutlet::open(file, &opening, &opening.headers.of(opening.window))?)
            }
            Self::Standard => {
                Box::new(FileOutlet::standard(&opening, &opening.headers.of(opening.window))?)
            }
            Self::Segments(series, length) => Box::new(Segments::open(series, length, opening)?),
            Self::Hls(file) => Box::new(Hls::open(file, &opening)?),
            Self::Stream(server) => Box::new(Stream::open(server, opening)?),
        })
    }
}
