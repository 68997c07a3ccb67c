//! All that one output takes from the input beside the pictures.

use ffmpeg_next::{Packet, Rational, codec::Id, frame, packet::side_data::Type};

use super::{
    Destination, Headers, attachments,
    captions::{self, Captions},
    companions::Companions,
    cues::Cues,
    labels::{self, Labelling},
    sound::Sound,
    timeline,
};
use crate::{
    audio::{NEVER, ProvidedTrack, nanoseconds},
    av::{
        Container, Media, Outlet, Role, TrackPackets, TrackReader, Window, demux,
        demux::describe,
        encode::rational,
        ffi::hdr,
        media::{AMBIENT_LIGHT, is_wanted},
        mux::Header,
        warn_of,
    },
    error::Result,
    notice::Notices,
    options::OutputOptions,
    video::{Hdr10, Pace},
};

enum PassedTrack {
    Sound(Box<Sound>),
    Cues(Box<Cues>),
    /// A file in the header, or a cover with its one packet.
    Whole(Option<Packet>),
}

pub(crate) struct Passthrough {
    media: Option<Media>,
    length: Option<i64>,
    /// Its first track is the video, and each further one is one of `tracks`.
    headers: Headers,
    tracks: Vec<PassedTrack>,
    captions: Option<Captions>,
    takes_captions: bool,
    name: String,
    notices: Notices,
}

impl Passthrough {
    /// Only what goes into the video itself, which is closed captions.
    pub fn for_video(media: Option<&Media>, to: Destination<'_>) -> Result<Self> {
        let options = OutputOptions { notices: Notices::new(|_, _| {}), ..to.options.clone() };
        let mut passthrough =
            Self::new(Companions::default(), Destination { options: &options, ..to })?;
        let wants_captions = !options.no_subtitles && passthrough.takes_captions;
        passthrough.captions = media.filter(|_| wants_captions).map(Captions::new);

        Ok(Self { media: media.cloned(), ..passthrough })
    }

    /// Settles what goes along, and warns of the rest.
    pub fn new(input: Companions<'_>, to: Destination<'_>) -> Result<Self> {
        let (info, mut left) = (&to.video.info, Vec::new());
        let mut passthrough = Self {
            media: input.media.cloned(),
            length: to.length,
            headers: Headers {
                whole: Header { tracks: vec![to.video.track.clone()], ..Header::default() },
                timecode: None,
                is_timecode_a_track: to.container.is_quicktime(),
                first_frame: nanoseconds(info.first_frame),
            },
            tracks: Vec::new(),
            captions: None,
            takes_captions: to.video.takes_captions,
            name: to.name.into(),
            notices: to.options.notices.clone(),
        };
        // Where there is room for one track of sound, a device's comes before a file's.
        let extra =
            input.sounds.iter().filter(|sound| sound.replaces.is_none() && !to.options.no_audio);
        let (before, after): (Vec<_>, Vec<_>) = extra.partition(|_| to.container.is_bare());
        before
            .iter()
            .try_for_each(|sound| passthrough.add_sound(sound, input.pace, to, &mut left))?;
        let mut tracks: Vec<_> =
            input.tracks().filter(|track| is_wanted(track.role, to.options.omissions())).collect();
        tracks.sort_by_key(|track| track.role as u8);
        for track in tracks {
            passthrough.add_track(input, track, to, &mut left)?;
        }
        if let Some(media) = input.media {
            passthrough.describe_video(media, to, &mut left);
            passthrough.add_captions(media, to, &mut left);
        }
        left.extend(
            input.splice.iter().flat_map(|splice| splice.left(to.options.omissions())).cloned(),
        );
        if !to.options.no_metadata {
            passthrough.describe_file(input, to, &mut left);
        }
        after
            .iter()
            .try_for_each(|sound| passthrough.add_sound(sound, input.pace, to, &mut left))?;
        if to.container.is_for_services()
            && !to.options.no_audio
            && passthrough.sounds().next().is_none()
        {
            let (sound, track) = Sound::silent(to.container)?;
            passthrough.tracks.push(PassedTrack::Sound(Box::new(sound)));
            passthrough.headers.whole.tracks.push(track);
        }
        if to.container.describes_tracks() {
            passthrough.headers.whole.tracks[0].side_data.extend(hdr::side_data(&info.hdr10));
        } else if info.hdr10 != Hdr10::default() && !to.video.has_hdr10 {
            left.push("HDR mastering metadata".into());
        }
        warn_of(&left, to.name, &passthrough.notices);
        Ok(passthrough)
    }

    fn add_track(
        &mut self,
        input: Companions<'_>,
        from: &demux::Track,
        to: Destination<'_>,
        left: &mut Vec<String>,
    ) -> Result<()> {
        let has_times = matches!(from.role, Role::Sound | Role::Subtitles | Role::Data);
        let is_fragmented = to.is_streamed && to.container.is_quicktime();
        let passed = match from.role {
            // The source has warned of it.
            Role::Sound if input.is_retimed() => return Ok(()),
            _ if has_times && input.is_retimed() => None,
            Role::Sound if self.is_full_of_sound(to.container) => None,
            Role::Sound => {
                let provided = input.sounds.iter().find(|sound| sound.replaces == Some(from.index));
                let true_start = to.sound_starts.get(self.sounds().count()).copied().flatten();
                let sound = match (provided, input.media) {
                    (Some(sound), _) => Some(Sound::provided(sound, Some(from), input.pace, to)?),
                    (_, Some(media)) => {
                        let reader = TrackReader::new(&media.dispatcher, from.index);
                        Sound::of_file(TrackPackets::new(reader, true_start), to)?
                    }
                    (None, None) => None,
                };
                sound.map(|(sound, track)| (PassedTrack::Sound(Box::new(sound)), track))
            }
            Role::Subtitles | Role::Data => input
                .cues(from.index)
                .and_then(|cues| Cues::new(cues, to.container, to.video.info.size, is_fragmented))
                .map(|(cues, track)| (PassedTrack::Cues(Box::new(cues)), track)),
            // FFmpeg would add an empty video track for it.
            Role::Cover
                if is_fragmented || to.container.is_quicktime() && to.options.segment.is_some() =>
            {
                None
            }
            Role::Cover | Role::Font | Role::Attachment => {
                attachments::pass_through(from, to.container)
                    .map(|(track, packet)| (PassedTrack::Whole(packet), track))
            }
            Role::Video | Role::Bookkeeping => None,
        };
        let Some((passed, mut track)) = passed else {
            left.push(describe(from));
            return Ok(());
        };
        if from.parameters.id() == Id::ASS && track.parameters.id() != Id::ASS {
            left.push(format!("the placing and effects of {}", describe(from)));
        }
        // Opus says so itself. FFmpeg writes it into no container's header.
        let says_so = from.parameters.id() == Id::OPUS
            && matches!(&passed, PassedTrack::Sound(sound) if sound.is_copied());
        if from.is_ambisonic && !says_so {
            left.push(format!(
                "that {} is ambisonic, so players will take its channels for speakers",
                describe(from)
            ));
        }
        if has_times {
            let has_rivals = input.tracks().filter(|other| other.role == from.role).count() > 1;
            labels::label(
                &mut track,
                from,
                to.container,
                Labelling { has_metadata: !to.options.no_metadata, has_rivals },
                left,
            );
        }
        self.tracks.push(passed);
        self.headers.whole.tracks.push(track);
        Ok(())
    }

    /// Gives the video's track what that of `media` says of itself, if there is one. What is lost goes to `left`.
    pub fn describe_video(&mut self, media: &Media, to: Destination<'_>, left: &mut Vec<String>) {
        let Some(from) = media.dispatcher.catalog.tracks.get(media.dispatcher.video) else {
            return;
        };
        let track = &mut self.headers.whole.tracks[0];
        labels::label(
            track,
            from,
            to.container,
            Labelling { has_metadata: !to.options.no_metadata, has_rivals: false },
            left,
        );
        for (kind, name) in labels::VIEWS {
            let Some(bytes) = from.side_data(kind) else { continue };
            match to.container.describes_tracks() && to.container.muxer != "mov" {
                true => track.side_data.push((kind, bytes.to_vec())),
                false => left.push(name.into()),
            }
        }
        // It says nothing of video that has been tone-mapped.
        if media.has_ambient_light && to.video.info.color.transfer.is_hdr() {
            match from.named_side_data(demux::AMBIENT_LIGHT).filter(|_| to.container.is_quicktime())
            {
                Some(light) => track.side_data.push(light.clone()),
                None => left.push(AMBIENT_LIGHT.into()),
            }
        }
        left.extend(from.side_data(Type::ICC_PROFILE).map(|_| "the video's ICC profile".into()));
        left.extend(media.unheld.iter().map(|what| what.to_string()));
    }

    fn add_captions(&mut self, media: &Media, to: Destination<'_>, left: &mut Vec<String>) {
        if to.options.no_subtitles {
            return;
        }
        match media.has_captions && !self.takes_captions {
            true => left.push("closed captions".into()),
            false => self.captions = Some(Captions::new(media)),
        }
    }

    fn describe_file(
        &mut self,
        input: Companions<'_>,
        to: Destination<'_>,
        left: &mut Vec<String>,
    ) {
        let end = to.length;
        let (tags, chapters) =
            match (input.media.map(|media| &media.dispatcher.catalog), input.splice) {
                (Some(catalog), _) => (&catalog.tags, catalog.chapters.clone()),
                (_, Some(splice)) => (&splice.tags, splice.chapters(end)),
                (None, None) => return,
            };
        let (header, is_cover) =
            (&mut self.headers.whole, |passed| matches!(passed, &PassedTrack::Whole(Some(_))));
        let has_cover = self.tracks.iter().any(is_cover);
        (header.tags, header.names_tags) = labels::of_file(tags, to.container, has_cover, left);
        if to.container.has_chapters && !input.is_retimed() {
            header.chapters = chapters;
        } else if !chapters.is_empty() {
            left.push("chapters".into());
        }
        if let Some(first) = input.media.and_then(Media::timecode) {
            self.headers.timecode = timeline::timecode(&first, rational(to.video.info.rate), 0)
                .filter(|_| to.container.file_tags.has("timecode"));
            left.extend(self.headers.timecode.is_none().then(|| "the timecode".into()));
        }
    }

    fn is_full_of_sound(&self, container: &Container) -> bool {
        container.is_bare() && self.sounds().next().is_some()
    }

    fn add_sound(
        &mut self,
        sound: &ProvidedTrack,
        pace: Pace,
        to: Destination<'_>,
        left: &mut Vec<String>,
    ) -> Result<()> {
        if self.is_full_of_sound(to.container) {
            left.push("the stream's own sound".into());
            return Ok(());
        }
        let (sound, track) = Sound::provided(sound, None, pace, to)?;
        self.tracks.push(PassedTrack::Sound(Box::new(sound)));
        self.headers.whole.tracks.push(track);
        Ok(())
    }

    /// Where in the input an output that starts at `zero` ends at the latest.
    pub fn limit(&self, zero: i64) -> i64 {
        self.length.map_or(NEVER, |length| zero + length)
    }

    /// Whether all that is left of the input goes along, after the frame at its `time`. That is so
    /// after its last frame, unless a device is recorded too, whose sound has no end.
    pub fn runs_out_after(&self, time: i64, is_last: bool) -> bool {
        let last = self.media.as_ref().and_then(|media| media.dispatcher.last_frame.get().copied());
        (is_last || last.is_some_and(|last| last <= time)) && !self.sounds().any(Sound::is_live)
    }

    fn sounds(&self) -> impl Iterator<Item = &Sound> {
        self.tracks.iter().filter_map(|passed| match passed {
            PassedTrack::Sound(sound) => Some(&**sound),
            _ => None,
        })
    }

    /// The time in the output of each sound track's first packet.
    pub fn sound_starts(&self) -> Vec<Option<i64>> {
        self.sounds().map(|sound| sound.first_written).collect()
    }

    /// It is given once.
    pub fn take_headers(&mut self) -> Headers {
        std::mem::take(&mut self.headers)
    }

    /// The next packet that is due for the header's `track`, in which a `tick` is the least step.
    fn next(&mut self, track: usize, window: Window, tick: Rational) -> Result<Option<Packet>> {
        match &mut self.tracks[track - 1] {
            PassedTrack::Sound(sound) => sound.next(window, tick, &|text| {
                self.notices.warn(format_args!("{} {text}", self.name))
            }),
            PassedTrack::Cues(cues) => cues.next(window),
            PassedTrack::Whole(packet) => Ok(packet.take()),
        }
    }

    /// Writes all that is due. The tracks take turns, a packet each, so that none runs far ahead.
    pub fn write_due(&mut self, window: Window, to: &mut dyn Outlet) -> Result<()> {
        let mut goes_on = true;
        while std::mem::take(&mut goes_on) {
            for track in 1..=self.tracks.len() {
                if let Some(packet) = self.next(track, window, to.tick(track))? {
                    to.write(track, packet)?;
                    goes_on = true;
                }
            }
        }
        Ok(())
    }

    /// Passes over the closed captions of the frames up to the input's `time`.
    pub fn skip_captions(&mut self, time: i64) -> Result<()> {
        while self
            .captions
            .as_mut()
            .map(|captions| captions.take(time))
            .transpose()?
            .is_some_and(|bytes| !bytes.is_empty())
        {}
        Ok(())
    }

    /// Gives `picture`, which is at the input's `time`, its closed captions.
    pub fn caption(&mut self, picture: &mut frame::Video, time: i64) -> Result<()> {
        let Some(captions) = &mut self.captions else { return Ok(()) };
        let bytes = captions.take(time)?;
        if self.takes_captions {
            captions::attach(picture, &bytes);
        } else if !bytes.is_empty() {
            self.captions = None;
            warn_of(&["closed captions".into()], &self.name, &self.notices);
        }
        Ok(())
    }

    /// At the end, warns of what the tracks have turned out to have.
    pub fn warn_of_faults(&self) {
        let (name, mut damaged) = (&self.name, [0; 2]);
        for passed in &self.tracks {
            match passed {
                PassedTrack::Sound(sound) => {
                    damaged[0] += sound.damaged();
                    if sound.is_mixed_down() {
                        self.notices.warn(format_args!("the sound gets more channels in mid-stream; in {name} they are mixed down to the first layout"));
                    }
                }
                PassedTrack::Cues(cues) => {
                    damaged[1] += cues.damaged();
                    if cues.has_latin1() {
                        self.notices.warn(format_args!(
                            "some subtitles are not UTF-8; for {name} they are read as Latin-1"
                        ));
                    }
                }
                PassedTrack::Whole(_) => {}
            }
        }
        for (count, kind) in damaged.into_iter().zip(["sound", "subtitle or data"]) {
            if count > 0 {
                self.notices
                    .warn(format_args!("{count} damaged {kind} packets are left out of {name}"));
            }
        }
    }
}
