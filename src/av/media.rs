//! A container's tracks beside its video, as its source describes them to the sinks.

use std::{sync::Arc, time::Duration};

use crossbeam::channel::{Sender, unbounded};
use ffmpeg_next::format::stream::Disposition;

use super::{
    Dispatcher, Mailbox, Role, TrackReader, TrackTap,
    demux::{StoredContainer, Track, describe, warn_of_untaken},
    sound::ContainerSound,
};
use crate::{
    audio::{ProvidedTrack, duration, nanoseconds},
    error::{Result, error},
    files::Fingerprint,
    message::{Message, message},
    notice::Notices,
    options::{Claims, Omissions, Scan},
};
use crossbeam::channel::Receiver;
use std::ops::Range;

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

    /// Its tracks of sound, the default one first.
    pub(crate) fn sounds(&self) -> Vec<&Track> {
        let mut sounds: Vec<_> = self.tracks().filter(|track| track.role == Role::Sound).collect();
        sounds.sort_by_key(|track| !track.disposition.contains(Disposition::DEFAULT));
        sounds
    }

    /// The same tracks, to be changed. With no `container` they are read from this opening of the file.
    pub fn provide_sounds(&self, container: Option<StoredContainer>) -> Vec<Result<ProvidedTrack>> {
        let container = container.unwrap_or_else(|| StoredContainer::of(self.dispatcher.clone()));
        let provide = |track: &Track| {
            let provider = ContainerSound::new(&self.dispatcher, track.index, container.clone())?;
            Ok(ProvidedTrack { provider, replaces: Some(track.index) })
        };
        self.sounds().into_iter().filter(|_| !self.is_retimed).map(provide).collect()
    }

    /// From where the first of its sound starts to where the last ends, if the file says so.
    pub fn sound_span(&self) -> Option<Range<i64>> {
        let spans = self.sounds().into_iter().filter(|_| !self.is_retimed);
        let spans = spans.filter_map(|track| Some(track.start..track.start + track.length?));
        spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
    }

    /// Whether its header says where its video ends. If not, that is estimated.
    pub fn states_length(&self) -> bool {
        let Dispatcher { catalog, video, .. } = &*self.dispatcher;
        catalog
            .tracks
            .get(*video)
            .is_none_or(|track| track.length.is_some() && !catalog.may_be_spliced)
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

    /// Whether the frames have the times of its video's packets.
    fn has_frame_times(&self) -> bool {
        !self.is_retimed && self.dispatcher.catalog.video.is_some()
    }

    pub fn frame_times(&self, end: Duration) -> Result<Option<Vec<Duration>>> {
        if !self.has_frame_times() {
            return Ok(None);
        }
        let times = self.dispatcher.frame_times(nanoseconds(end))?;
        Ok(times.map(|times| times.into_iter().filter(|time| *time >= 0).map(duration).collect()))
    }

    pub fn look_for_jumps(&self, scan: Scan) -> Result<Option<Duration>> {
        if !self.has_frame_times() {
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
        let track = self.sounds().into_iter().next().ok_or(message!("the input has no sound"))?;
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

    /// The run starts, and has said what it wants. If no sink is a container, this names all that is lost.
    pub(crate) fn start(
        &self,
        instructions: &Receiver<Instruction>,
        notices: &Notices,
    ) -> Option<Box<TrackTap>> {
        let (mut claims, mut tap) = (Claims::default(), None);
        for instruction in instructions.try_iter() {
            match instruction {
                Instruction::Claim(claimed) => claims = claimed,
                Instruction::Tap(given) => tap = Some(given),
            }
        }
        self.dispatcher.start();
        if !claims.is_container {
            warn_of_untaken(
                &self.companions(claims.waived),
                &self.dispatcher.transport.name,
                notices,
            );
        }
        tap
    }

    /// All that it has beside its pictures, as warnings name it, but for what is `waived`.
    fn companions(&self, waived: Omissions) -> Vec<String> {
        let tracks = self.tracks().filter(|track| is_wanted(track.role, waived)).map(describe);
        let has_chapters = !self.dispatcher.catalog.chapters.is_empty() && !waived.metadata;
        tracks.chain(has_chapters.then(|| "chapters".into())).chain(self.of_video(waived)).collect()
    }

    /// Likewise for what its video has beside pixels.
    pub(crate) fn of_video(&self, waived: Omissions) -> Vec<String> {
        let Omissions { subtitles: no_subtitles, metadata: no_metadata, .. } = waived;
        let others = [
            (self.has_captions && !no_subtitles, "closed captions"),
            (self.timecode().is_some() && !no_metadata, "the timecode"),
            (self.has_hdr10 && !no_metadata, "HDR mastering metadata"),
            (self.has_ambient_light && !no_metadata, AMBIENT_LIGHT),
        ];
        let others = others.into_iter().filter(|other| other.0).map(|other| other.1);
        others.chain(self.unheld.iter().copied()).map(String::from).collect()
    }
}

impl StoredContainer {
    /// Its tracks of sound, the default one first.
    pub fn sounds(&self) -> Result<Vec<Result<ProvidedTrack>>> {
        Ok(Media::bare(self.open()?).provide_sounds(Some(self.clone())))
    }
}
