//! A container's tracks beside its video, as its source describes them to the sinks.

use std::{sync::Arc, time::Duration};

use crossbeam::channel::{Sender, unbounded};
use ffmpeg_next::format::stream::Disposition;

use super::Dispatcher;
use super::Mailbox;
use super::Role;
use super::TrackReader;
use super::TrackTap;
use super::demux::Track;
use super::demux::describe;
use super::demux::warn_of_untaken;
use crate::{
    audio::{duration, nanoseconds},
    error::{Result, error},
    files::Fingerprint,
    message::{Message, message},
    notice::Notices,
    options::{Claims, Omissions, Scan},
};

/// How a warning names it.
pub(crate) const AMBIENT_LIGHT: &str = "the ambient viewing environment of its HDR";

#[derive(Clone, Debug)]
pub(crate) struct Media {
    pub(crate) dispatcher: Arc<Dispatcher>,
    /// Whether the frames have new times, with which nothing else in the file is in step.
    pub(crate) is_retimed: bool,
    /// Whether the first picture has closed captions.
    pub(crate) has_captions: bool,
    pub(crate) has_hdr10: bool,
    pub(crate) has_ambient_light: bool,
    /// What the video has that no output gets.
    pub(crate) unheld: Vec<&'static str>,
    pub(crate) to_source: Sender<Instruction>,
}

/// What the run tells a container's source before its first read.
pub(crate) enum Instruction {
    /// Without this, the source names all but its pictures as lost.
    Claim(Claims),
    /// Shaders listen.
    Tap(Box<TrackTap>),
}

pub(crate) fn is_wanted(role: Role, omitted: Omissions) -> bool {
    match role {
        Role::Video => true,
        Role::Sound => !omitted.sound,
        Role::Subtitles | Role::Font => !omitted.subtitles,
        Role::Cover | Role::Attachment | Role::Data => !omitted.metadata,
        Role::Bookkeeping => false,
    }
}

impl Media {
    /// All tracks but the video.
    pub(crate) fn tracks(&self) -> impl Iterator<Item = &Track> {
        let Dispatcher { catalog, video, .. } = &*self.dispatcher;
        catalog.tracks.iter().filter(move |track| track.index != *video)
    }

    pub fn has_sound(&self) -> bool {
        !self.is_retimed && self.tracks().any(|track| track.role == Role::Sound)
    }

    /// That of the first frame.
    pub fn timecode(&self) -> Option<String> {
        self.dispatcher.catalog.timecode()
    }

    /// For a file whose video is not decoded.
    pub(crate) fn bare(dispatcher: Arc<Dispatcher>) -> Self {
        let (is_retimed, has_captions, has_hdr10, unheld) = Default::default();
        let has_ambient_light =
            dispatcher.catalog.tracks.iter().any(|track| track.has_ambient_light);
        Self {
            dispatcher,
            is_retimed,
            has_captions,
            has_hdr10,
            has_ambient_light,
            unheld,
            to_source: unbounded().0,
        }
    }

    /// The same file, for reading all but its video from the start.
    pub(crate) fn reopen(&self, notices: &Notices) -> Result<Self> {
        let dispatcher = Dispatcher::open(self.dispatcher.transport.clone(), notices)?;
        Ok(Self { dispatcher, ..self.clone() })
    }

    pub fn frame_times(&self, end: Duration) -> Result<Option<Vec<Duration>>> {
        if self.is_retimed {
            return Ok(None);
        }
        let times = self.dispatcher.frame_times(nanoseconds(end))?;
        Ok(times.map(|times| times.into_iter().filter(|time| *time >= 0).map(duration).collect()))
    }

    pub fn look_for_jumps(&self, scan: Scan) -> Result<Option<Duration>> {
        if self.is_retimed {
            return Ok(None);
        }
        Ok(self.dispatcher.look_for_jumps(scan)?.map(duration))
    }

    /// Adds samples from all over the file. They are few, since each may cost a request to a server.
    pub fn identify(&self, name: &str, job: &mut Fingerprint) -> Result<()> {
        const BLOCKS: u64 = 64;
        let transport = &self.dispatcher.transport;
        job.add_samples(name, transport.reader(), BLOCKS)
            .map_err(|cause| error!(Input, cause => "cannot read {}: {cause}", transport.name))
    }

    /// Has the source analyse its default sound track, or else its first, at each frame. It is called
    /// before the first read or seek. The error says why there is nothing to hear.
    pub fn tap(&self, notices: &Notices) -> Result<Mailbox, Message> {
        let sounds = self.tracks().filter(|track| track.role == Role::Sound);
        let track = sounds.min_by_key(|track| !track.disposition.contains(Disposition::DEFAULT));
        let track = track.ok_or(message!("the input has no sound"))?;
        if self.is_retimed {
            return Err(message!("{INPUT_RATE} puts the input's sound out of step"));
        }
        let tap = TrackTap::new(TrackReader::new(&self.dispatcher, track.index), notices).map_err(
            |cause| message!("the input's {} cannot be decoded ({cause})", describe(track)),
        )?;
        let mailbox = tap.mailbox.clone();
        let _ = self.to_source.send(Instruction::Tap(Box::new(tap)));
        Ok(mailbox)
    }

    pub fn claim(&self, claims: Claims) {
        let _ = self.to_source.send(Instruction::Claim(claims));
    }

    /// If no sink is a container, names all that is lost.
    pub(crate) fn warn_of_unclaimed(
        &self,
        Claims { waived, is_container }: Claims,
        notices: &Notices,
    ) {
        if is_container {
            return;
        }
        let (catalog, Omissions { subtitles: no_subtitles, metadata: no_metadata, .. }) =
            (&self.dispatcher.catalog, waived);
        let tracks = self.tracks().filter(|track| is_wanted(track.role, waived)).map(describe);
        let others = [
            (self.has_captions && !no_subtitles, "closed captions"),
            (!catalog.chapters.is_empty() && !no_metadata, "chapters"),
            (catalog.timecode().is_some() && !no_metadata, "the timecode"),
            (self.has_hdr10 && !no_metadata, "HDR mastering metadata"),
            (self.has_ambient_light && !no_metadata, AMBIENT_LIGHT),
        ];
        let others = others.into_iter().filter(|other| other.0).map(|other| other.1);
        let others = others.chain(self.unheld.iter().copied()).map(String::from);
        warn_of_untaken(
            &tracks.chain(others).collect::<Vec<_>>(),
            &self.dispatcher.transport.name,
            notices,
        );
    }
}
