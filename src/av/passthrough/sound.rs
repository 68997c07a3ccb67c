//! One sound track of an output. It is copied for as long as it can be, and else decoded, mixed and encoded.

use ffmpeg_next::{Packet, Rational, codec::Parameters, ffi};

use super::{
    Destination,
    copy::{Break, Copied, CopiedSound, sample_bytes},
};
use crate::{
    audio::{ProvidedTrack, SECOND, Silence, SoundFormat, SoundSource, nanoseconds},
    av::{
        Container, Muxer, NANOSECOND, SoundDecoder, TrackPackets, Window, demux,
        ffi::library,
        mux::Track,
        rescale,
        sound::{
            Consumer, DecodedTrack, SoundEncoder, adts, channel_layout, is_unusual, speaker_names,
        },
    },
    error::{Result, error},
    video::Pace,
};

/// Sound that starts no further than this from the video needs no timestamps to be in step.
const IN_STEP: i64 = SECOND / 30;

enum Route {
    Copied(Box<CopiedSound>),
    Encoded(SoundEncoder),
    /// Only while the one becomes the other.
    Changing,
}

pub(super) struct Sound {
    route: Route,
    /// That of the output's track.
    time_base: Rational,
    /// For encoded packets that follow copied ones with such headers.
    adts_header: Option<adts::Config>,
    /// Whether the user knows that it is mixed down.
    has_warned_of_channels: bool,
    /// Whether packets may have the same time. TrueHD's are shorter than Matroska's tick.
    may_share_a_tick: bool,

    /// In nanoseconds.
    pub first_written: Option<i64>,
    /// In the output's ticks.
    last_written: Option<i64>,
}

/// FFmpeg 9 gives all that an edit list cuts as the codec's delay. Those packets are not copied, so a
/// player would skip as much again. No encoder has a delay of more than a few frames, but for Opus,
/// whose own header states it.
fn forget_edit_list(parameters: &mut Parameters) {
    const LONGEST_DELAY: i32 = 4096;
    let is_opus = parameters.id() == ffmpeg_next::codec::Id::OPUS;
    // SAFETY: the parameters are alive.
    let delay = unsafe { &mut (*parameters.as_mut_ptr()).initial_padding };
    if *delay > LONGEST_DELAY && !is_opus {
        *delay = 0;
    }
}

/// Why `container` cannot take `track` as it is, which starts `delay` after the video.
fn obstacle(track: &Track, container: &Container, delay: i64) -> Option<&'static str> {
    // SAFETY: the parameters are alive.
    let layout = unsafe { &(*track.parameters.as_ptr()).ch_layout };
    let is_plain = sample_bytes(&track.parameters).is_some();
    // A stream's sound is always re-encoded, so that it is what every server takes.
    if container.is_stream || !Muxer::holds(container, track.clone()) {
        Some("")
    } else if !container.has_timestamps() && delay > IN_STEP {
        Some(" that starts late")
    } else if container.muxer == "matroska" && is_plain && is_unusual(channel_layout(layout)) {
        Some(" with its channel layout")
    } else {
        None
    }
}

/// Those to try for what is made of the track `from`. Where FLAC is usual, sound that has lost nothing
/// so far loses nothing now.
fn encoders(from: Option<&demux::Track>, container: &Container) -> &'static [&'static str] {
    let is_lossless = from.is_some_and(|from| {
        library::properties(from.parameters.id()) & ffi::AV_CODEC_PROP_LOSSY == 0
    });
    if container.muxer == "matroska" && is_lossless { &["flac"] } else { container.sound }
}

/// Warns if sound in this `format` is mixed down for a streaming service, and says whether it is.
fn warn_of_stereo(format: SoundFormat, to: Destination<'_>) -> bool {
    let (name, channels) = (to.name, format.layout.channels());
    let is_mixed_down = to.container.is_for_services() && channels > 2;
    if is_mixed_down {
        to.options.notices.warn(format_args!("{name} gets {channels} channels of sound mixed down to stereo, which is what streaming services take"));
    }
    is_mixed_down
}

impl Sound {
    /// `None` if the track can be neither copied nor re-encoded.
    pub fn of_file(packets: TrackPackets, to: Destination<'_>) -> Result<Option<(Self, Track)>> {
        let (reader, from) = (&packets.reader, packets.reader.track());
        let (container, output, notices) = (to.container, to.name, &to.options.notices);
        let mut track = Track::new(from.parameters.clone(), from.time_base);
        let may_have_adts = adts::is_undescribed(&track.parameters) && !container.is_stream;
        let first = may_have_adts.then(|| reader.peek()).transpose()?.flatten();
        let first = first.as_deref().and_then(Packet::data).unwrap_or(&[]);
        let config = adts::Config::of_packet(first);
        let strips_adts =
            container.describes_tracks() && adts::describe(&mut track.parameters, first);
        forget_edit_list(&mut track.parameters);
        let delay = from.start - nanoseconds(to.video.info.first_frame);
        let Some(obstacle) = obstacle(&track, container, delay) else {
            let route =
                Route::Copied(CopiedSound::new(packets, container, config, strips_adts).into());
            return Ok(Some((Self::new(route, &track, container), track)));
        };
        let Ok(decoder) = SoundDecoder::new(from.parameters.clone()) else { return Ok(None) };

        let encoders = encoders(Some(from), container);
        let open = |name| Some((name, SoundEncoder::new(decoder.format(), name, container).ok()?));
        let candidates = encoders.iter().copied().filter_map(open);
        let Some((name, encoder)) = candidates.min_by_key(|(_, encoder)| encoder.lacks != 0) else {
            return Ok(None);
        };
        let has_warned_of_channels = warn_of_stereo(decoder.format(), to);
        let mixed = match encoder.lacks {
            0 => String::new(),
            lacks => format!(
                "; that has no place for the channels {}, which are mixed into the others as far as they can be",
                speaker_names(lacks)
            ),
        };
        let codec = from.parameters.id().name();
        match container.is_stream && mixed.is_empty() {
            true => notices.detail(format_args!("{output}: {codec} sound is re-encoded with {name}")),
            false => notices.warn(format_args!(
                "{output} cannot hold {codec} sound{obstacle}, so that is re-encoded with {name}{mixed}"
            )),
        }
        let source = DecodedTrack::new(packets, Some(decoder), Consumer::Encoder);
        let (sound, track) = Self::encoded(encoder, Box::new(source), container);
        Ok(Some((Self { has_warned_of_channels, ..sound }, track)))
    }

    /// It stands for the track `from`, if there is one. Encoding also keeps a device in step with the
    /// camera's clock.
    pub fn provided(
        ProvidedTrack { provider, .. }: &ProvidedTrack,
        from: Option<&demux::Track>,
        pace: Pace,
        to: Destination<'_>,
    ) -> Result<(Self, Track)> {
        let has_warned_of_channels = warn_of_stereo(provider.format(), to);
        let encoder = Self::encoder(provider.format(), encoders(from, to.container), to.container)?;
        if encoder.lacks != 0 && from.is_some() {
            to.options.notices.warn(format_args!(
                "{} has no place for the channels {}, which are mixed into the others as far as they can be",
                to.name,
                speaker_names(encoder.lacks)
            ));
        }
        let (sound, track) = Self::encoded(encoder, provider.clone().open(pace)?, to.container);
        Ok((Self { has_warned_of_channels, ..sound }, track))
    }

    /// For an output that must have sound, where the input has none.
    pub fn silent(container: &Container) -> Result<(Self, Track)> {
        let encoder = Self::encoder(Silence::FORMAT, container.sound, container)?;
        Ok(Self::encoded(encoder, Box::new(Silence::default()), container))
    }

    /// The first of `names` that has a place for every channel, or else the first.
    fn encoder(format: SoundFormat, names: &[&str], container: &Container) -> Result<SoundEncoder> {
        let open = |name: &&str| {
            SoundEncoder::new(format, name, container).map_err(
                |cause| error!(Output, cause => "cannot encode sound with {name}: {cause}"),
            )
        };
        names
            .iter()
            .filter_map(|name| open(name).ok())
            .find(|encoder| encoder.lacks == 0)
            .map_or_else(|| open(&names[0]), Ok)
    }

    fn encoded(
        mut encoder: SoundEncoder,
        source: Box<dyn SoundSource>,
        container: &Container,
    ) -> (Self, Track) {
        encoder.mixer.add(source);
        let track = Track::new(encoder.parameters(), encoder.time_base());
        (Self::new(Route::Encoded(encoder), &track, container), track)
    }

    fn new(route: Route, track: &Track, container: &Container) -> Self {
        Self {
            route,
            time_base: track.time_base,
            adts_header: None,
            has_warned_of_channels: false,
            may_share_a_tick: container.is_matroska(),
            first_written: None,
            last_written: None,
        }
    }

    pub fn is_live(&self) -> bool {
        matches!(&self.route, Route::Encoded(encoder) if encoder.mixer.is_live())
    }

    /// Whether a file's track got more channels in mid-stream than the encoder has. A stream warns of that itself.
    pub fn is_mixed_down(&self) -> bool {
        !self.is_live()
            && !self.has_warned_of_channels
            && matches!(&self.route, Route::Encoded(encoder) if encoder.is_mixed_down())
    }

    pub fn damaged(&self) -> u64 {
        match &self.route {
            Route::Copied(copied) => copied.packets.reader.damaged,
            Route::Encoded(encoder) => encoder.mixer.damaged(),
            Route::Changing => 0,
        }
    }

    /// The next packet that is due, timed for the output, where a `tick` is the least step.
    /// `warn` gets what follows the output's name in a warning.
    pub fn next(
        &mut self,
        window: Window,
        tick: Rational,
        warn: &dyn Fn(String),
    ) -> Result<Option<Packet>> {
        let packet = match &mut self.route {
            Route::Copied(copied) => match copied.next(window)? {
                Copied::Packet(packet) => Some(packet),
                Copied::Nothing => None,
                Copied::Break(cause, time) => {
                    let outcome = self.stop_copying(cause, window);
                    warn(format!(
                        "cannot hold sound that {}, so from {:.2} s on that {outcome}",
                        cause.words(),
                        time as f64 / 1e9
                    ));
                    return self.next(window, tick, warn);
                }
            },
            Route::Encoded(encoder) => encoder.next(window.request())?.map(|mut packet| {
                packet.rescale_ts(encoder.time_base(), self.time_base);
                self.adts_header.map(|header| header.wrap(&packet)).unwrap_or(packet)
            }),
            Route::Changing => None,
        };
        Ok(packet.map(|packet| self.in_order(packet, self.time_base, tick)))
    }

    /// Has the rest of the track encoded to the form that its start has, and says what has come of that.
    fn stop_copying(&mut self, cause: Break, window: Window) -> &'static str {
        let Route::Copied(mut copied) = std::mem::replace(&mut self.route, Route::Changing) else {
            unreachable!("only copying has breaks");
        };
        let Some(mut encoder) = copied.sequel(window) else {
            copied.is_lenient = true;
            self.route = Route::Copied(copied);
            return match cause {
                Break::Gap => "is out of step",
                _ => "is left out wherever it differs from its start, which FFmpeg cannot encode",
            };
        };
        self.adts_header = copied.adts_header();
        let decoder = SoundDecoder::new(copied.packets.reader.track().parameters.clone()).ok();
        encoder.mixer.add(Box::new(DecodedTrack::new(copied.packets, decoder, Consumer::Encoder)));
        self.route = Route::Encoded(encoder);
        "is re-encoded as it began"
    }

    /// Whether the output gets the input's own packets.
    pub fn is_copied(&self) -> bool {
        matches!(self.route, Route::Copied(_))
    }

    /// Muxers refuse a packet that is earlier than the one before, and most one at the same time.
    fn in_order(&mut self, mut packet: Packet, time_base: Rational, tick: Rational) -> Packet {
        let mut time = packet.pts().unwrap_or_default();
        if let Some(least) = self.last_written.map(|last| last + i64::from(!self.may_share_a_tick))
        {
            while rescale(time, time_base, tick) < least {
                time = (time + 1).max(rescale(least - 1, tick, time_base));
            }
        }
        let ticks = *self.last_written.insert(rescale(time, time_base, tick));
        self.first_written.get_or_insert(rescale(ticks, tick, NANOSECOND));
        packet.set_pts(Some(time));
        packet.set_dts(Some(time));
        packet
    }
}
