//! What a container's source hands to the sinks, so that they can take all but the pictures from it.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use ffmpeg_next::format::stream::Disposition;

use super::{
    catalog::{Role, Track},
    dispatcher::Dispatcher,
};
use crate::{
    av::{
        tap::{Mailbox, TrackTap},
        time::{duration, nanoseconds},
    },
    error::{Result, error, excerpt},
    files::Fingerprint,
    lock::lock,
    notice::Notices,
    options::Search,
};

#[derive(Clone, Debug)]
pub(crate) struct Media {
    pub(crate) dispatcher: Arc<Dispatcher>,
    /// Whether the frames have new times, with which nothing else in the file is in step.
    pub(crate) is_retimed: bool,
    /// Whether the first picture has closed captions.
    pub(crate) has_captions: bool,
    pub(crate) has_hdr10: bool,
    /// What the video has that no output gets.
    pub(crate) unheld: Vec<&'static str>,
    pub(crate) shared: Arc<Mutex<Shared>>,
}

/// What the source, the pipeline and the sinks tell each other about it.
#[derive(Debug, Default)]
pub(crate) struct Shared {
    /// Whether some sink is a container, which warns of what it cannot hold.
    pub is_claimed: bool,
    wants_no_subtitles: bool,
    wants_no_metadata: bool,
    /// The most that the outputs can last.
    pub limit: Option<i64>,
    /// The time of the last frame, once the decoder has found that it is the last.
    pub last_frame: Option<i64>,
    /// If shaders listen, until the decoding thread takes it.
    pub tap: Option<TrackTap>,
}

/// How a warning names a track.
pub(crate) fn describe(track: &Track) -> String {
    let codec = track.parameters.id().name();
    let file =
        track.tags.get("filename").map_or_else(|| format!("({codec})"), |name| excerpt(&name));
    let language = track.tags.get("language").filter(|language| language != "und");
    let kind = language.map_or(codec.into(), |language| format!("{codec}, {}", excerpt(&language)));
    match track.role {
        Role::Video => format!("another picture stream ({codec})"),
        Role::Sound => format!("sound ({kind})"),
        Role::Subtitles => format!("subtitles ({kind})"),
        Role::Cover => "cover art".into(),
        Role::Font => format!("the font {file}"),
        Role::Attachment => format!("the attachment {file}"),
        Role::Data | Role::Bookkeeping => format!("a data track ({codec})"),
    }
}

/// One warning for all that `name` does not get, or that is not taken from it.
pub(crate) fn warn_of(left: &[String], name: &str, notices: &Notices) {
    let mut seen = std::collections::BTreeSet::new();
    let left: Vec<_> = left.iter().map(String::as_str).filter(|what| seen.insert(*what)).collect();
    if !left.is_empty() {
        notices.warn(format_args!("left out of {name}: {}", left.join("; ")));
    }
}

/// Whether a track with this role is wanted, if sound, subtitles or metadata are not.
pub(crate) fn is_wanted(role: Role, [no_audio, no_subtitles, no_metadata]: [bool; 3]) -> bool {
    match role {
        Role::Video => true,
        Role::Sound => !no_audio,
        Role::Subtitles | Role::Font => !no_subtitles,
        Role::Cover | Role::Attachment | Role::Data => !no_metadata,
        Role::Bookkeeping => false,
    }
}

impl Media {
    /// All tracks but the video.
    pub(crate) fn tracks(&self) -> impl Iterator<Item = &Track> {
        let Dispatcher { catalog, video, .. } = &*self.dispatcher;
        catalog.tracks.iter().filter(move |track| track.index != *video)
    }

    /// That of the first frame.
    pub fn timecode(&self) -> Option<String> {
        self.dispatcher.catalog.timecode()
    }

    /// For a file whose video is not decoded.
    pub(crate) fn bare(dispatcher: Arc<Dispatcher>) -> Self {
        let (is_retimed, has_captions, has_hdr10, unheld, shared) = Default::default();
        Self { dispatcher, is_retimed, has_captions, has_hdr10, unheld, shared }
    }

    /// The same file, for reading all but its video from the start.
    pub(crate) fn reopen(&self, notices: &Notices) -> Result<Self> {
        let dispatcher = Dispatcher::open(self.dispatcher.transport.clone(), notices)?;
        let shared = Shared { limit: lock(&self.shared).limit, ..Shared::default() };
        Ok(Self { dispatcher, shared: Arc::new(Mutex::new(shared)), ..self.clone() })
    }

    pub fn frame_times(&self, end: Duration) -> Result<Option<Vec<Duration>>> {
        if self.is_retimed {
            return Ok(None);
        }
        let times = self.dispatcher.frame_times(nanoseconds(end))?;
        Ok(times.map(|times| times.into_iter().filter(|time| *time >= 0).map(duration).collect()))
    }

    pub fn look_for_jumps(&self, search: Search) -> Result<Option<Duration>> {
        if self.is_retimed {
            return Ok(None);
        }
        Ok(self.dispatcher.look_for_jumps(search)?.map(duration))
    }

    /// Adds samples from all over the file. They are few, since each may cost a request to a server.
    pub fn identify(&self, name: &str, job: &mut Fingerprint) -> Result<()> {
        const BLOCKS: u64 = 64;
        let transport = &self.dispatcher.transport;
        job.add_samples(name, transport.reader(), BLOCKS)
            .map_err(|cause| error!(Input, cause => "cannot read {}: {cause}", transport.name))
    }

    /// Says how long the outputs last at most, so that chapters and subtitles can end with them.
    pub fn limit_to(&self, length: Duration) {
        lock(&self.shared).limit = Some(nanoseconds(length));
    }

    /// Has the source analyse its default sound track, or else its first, at each frame. It is called
    /// before the first read or seek. The error says why there is nothing to hear.
    pub fn tap(&self, notices: &Notices) -> Result<Mailbox, String> {
        let sounds = self.tracks().filter(|track| track.role == Role::Sound);
        let track = sounds.min_by_key(|track| !track.disposition.contains(Disposition::DEFAULT));
        let track = track.ok_or("the input has no sound")?;
        if self.is_retimed {
            return Err("`InputOptions::rate` puts the input's sound out of step".into());
        }
        let (tap, mailbox) = TrackTap::new(&self.dispatcher, track, notices).map_err(|cause| {
            format!("the input's {} cannot be decoded ({cause})", describe(track))
        })?;
        lock(&self.shared).tap = Some(tap);
        Ok(mailbox)
    }

    /// For a sink that holds only pictures: no warning is due for what it does not want.
    pub fn waive(&self, no_subtitles: bool, no_metadata: bool) {
        let mut shared = lock(&self.shared);
        shared.wants_no_subtitles |= no_subtitles;
        shared.wants_no_metadata |= no_metadata;
    }

    /// If no sink is a container, names all that is lost but the sound, which has its own warning.
    pub fn warn_if_unclaimed(&self, notices: &Notices) {
        let (shared, catalog) = (lock(&self.shared), &self.dispatcher.catalog);
        if shared.is_claimed {
            return;
        }
        let (no_subtitles, no_metadata) = (shared.wants_no_subtitles, shared.wants_no_metadata);
        let tracks = self
            .tracks()
            .filter(|track| is_wanted(track.role, [true, no_subtitles, no_metadata]))
            .map(describe);
        let others = [
            (self.has_captions && !no_subtitles, "closed captions"),
            (!catalog.chapters.is_empty() && !no_metadata, "chapters"),
            (catalog.timecode().is_some() && !no_metadata, "the timecode"),
            (self.has_hdr10 && !no_metadata, "HDR mastering metadata"),
        ];
        let others = others.into_iter().filter(|other| other.0).map(|other| other.1);
        let others = others.chain(self.unheld.iter().copied()).map(String::from);
        warn_of(
            &tracks.chain(others).collect::<Vec<_>>(),
            &self.dispatcher.transport.name,
            notices,
        );
    }
}
