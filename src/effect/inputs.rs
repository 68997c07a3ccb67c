//! What effects know of a job's inputs, and how they name those beside the first.
//!
//! A *side input* is a video that stands where a picture could. A parameter names it by its path,
//! or as `@NAME` if the job has given it a name, and perhaps effects of its own.

use std::{
    fmt,
    os::unix::fs::FileTypeExt,
    path::{Path, PathBuf},
    time::Duration,
};

use super::{picture, subtitles::SubtitleSource};
use crate::{
    names::{is_screen, named_enum},
    url::Url,
    video::VideoInfo,
};
use std::sync::Arc;

/// Effects after `background` read its mask as the side input with this name.
pub(super) const MASK: &str = "mask";

named_enum! {
    /// What a side input shows once it has ended.
    #[derive(Default)]
    pub enum AtEnd as "end" {
        /// Its last frame.
        #[default]
        Hold = "hold",
        /// Its frames again, from the first.
        Loop = "loop",
        /// Nothing: it is transparent.
        Vanish = "vanish",
    }
}

/// Which side input is meant. Parameters that mean the same one share it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SideName {
    Named(String),
    Path(PathBuf, AtEnd),
    Url(Url, AtEnd),
}

impl SideName {
    /// The side input that a picture parameter's `text` names, if it is no still. Paths start at
    /// `folder`.
    pub(super) fn parse(text: &str, folder: &Path, end: AtEnd) -> Option<Self> {
        if let Some(url) = Url::new(text) {
            return Some(Self::Url(url, end));
        }
        let path = folder.join(text);
        let is_video = match path.metadata() {
            _ if text == "-" => return Some(Self::Path(text.into(), end)),
            Ok(found) if found.is_file() => !picture::is_still(&path),
            _ if is_screen(text) => return Some(Self::Path(text.into(), end)),
            Ok(found) => found.file_type().is_fifo() || found.file_type().is_char_device(),
            Err(_) if text.starts_with('@') => return Some(Self::Named(text[1..].into())),
            Err(_) if text.starts_with("pattern:") => return Some(Self::Path(text.into(), end)),
            // Any other is most likely a picture with a slip in its name, and gets that error.
            Err(_) => text.contains('%') || !picture::is_named_as_still(&path),
        };
        is_video.then_some(Self::Path(path, end))
    }
}

impl fmt::Display for SideName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => write!(f, "@{name}"),
            Self::Path(path, _) => path.display().fmt(f),
            Self::Url(url, _) => url.fmt(f),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Inputs {
    pub first: VideoInfo,
    /// In the order of their numbers, which start at 1.
    pub sides: Vec<(SideName, VideoInfo)>,
    pub span: Span,
}

/// The part of the first input that a run takes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Span {
    pub start: Duration,
    /// Where its last frame ends, if that is known.
    pub end: Option<Duration>,
    /// That of the input's first frame, if it states one.
    pub timecode: Option<String>,
    /// Whether its frames hold no picture, so that nothing is lost by covering them.
    pub is_blank: bool,
    pub subtitles: Option<Arc<dyn SubtitleSource>>,
}

impl From<VideoInfo> for Inputs {
    fn from(first: VideoInfo) -> Self {
        Self { first, sides: Vec::new(), span: Span::default() }
    }
}
