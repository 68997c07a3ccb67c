//! One sound track of an output. It is copied if it can be, and else decoded, mixed and encoded.

use std::sync::Arc;

use ffmpeg_next::{Packet, Rational, codec::Parameters, ffi};

use super::{
    Destination,
    copy::{CopiedSound, sample_bytes},
};
use crate::{
    audio::{Feed, SECOND, SoundSource, nanoseconds},
    av::{
        Container, Muxer, NANOSECOND, SoundDecoder, TrackPackets, Window,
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
    Copied(CopiedSound),
    Encoded(SoundEncoder),
}

pub(super) struct Sound {
    route: Route,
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

impl Sound {
    /// `None` if the track can be neither copied nor re-encoded.
    pub fn of_file(packets: TrackPackets, to: Destination<'_>) -> Result<Option<(Self, Track)>> {
        let (reader, from) = (&packets.reader, packets.reader.track());
        let (container, output, notices) = (to.container, to.name, &to.options.notices);
        let mut track = Track::new(from.parameters.clone(), from.time_base);
        let strips_adts = adts::is_undescribed(&track.parameters)
            && container.describes_tracks()
            && adts::describe(
                &mut track.parameters,
                reader.peek()?.as_deref().and_then(Packet::data).unwrap_or(&[]),
            );
        forget_edit_list(&mut track.parameters);
        let delay = from.start - nanoseconds(to.video.info.first_frame);
        let Some(obstacle) = obstacle(&track, container, delay) else {
            let route = Route::Copied(CopiedSound::new(packets, container, strips_adts));
            return Ok(Some((Self::new(route, container), track)));
        };
        let Ok(decoder) = SoundDecoder::new(from.parameters.clone()) else { return Ok(None) };

        // Where FLAC is usual, sound that has lost nothing so far loses nothing now.
        let is_lossless = library::properties(from.parameters.id()) & ffi::AV_CODEC_PROP_LOSSY == 0;
        let encoders =
            if container.muxer == "matroska" && is_lossless { &["flac"] } else { container.sound };
        let open = |name| Some((name, SoundEncoder::new(decoder.format(), name, container).ok()?));
        let candidates = encoders.iter().copied().filter_map(open);
        let Some((name, encoder)) = candidates.min_by_key(|(_, encoder)| encoder.lacks != 0) else {
            return Ok(None);
        };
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
        let source = DecodedTrack::new(packets, decoder, Consumer::Encoder);
        Ok(Some(Self::encoded(encoder, Box::new(source), container)))
    }

    /// Encoding it also keeps a device in step with the camera's clock.
    pub fn of_feed(feed: &Arc<Feed>, pace: Pace, container: &Container) -> Result<(Self, Track)> {
        let name = container.sound[0];
        let encoder = SoundEncoder::new(feed.format, name, container)
            .map_err(|cause| error!(Output, cause => "cannot encode sound with {name}: {cause}"))?;
        Ok(Self::encoded(encoder, Box::new(feed.listen(pace)), container))
    }

    fn encoded(
        mut encoder: SoundEncoder,
        source: Box<dyn SoundSource>,
        container: &Container,
    ) -> (Self, Track) {
        encoder.mixer.add(source);
        let track = Track::new(encoder.parameters(), encoder.time_base());
        (Self::new(Route::Encoded(encoder), container), track)
    }

    fn new(route: Route, container: &Container) -> Self {
        Self {
            route,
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
        !self.is_live() && matches!(&self.route, Route::Encoded(encoder) if encoder.is_mixed_down())
    }

    pub fn damaged(&self) -> u64 {
        match &self.route {
            Route::Copied(copied) => copied.packets.reader.damaged,
            Route::Encoded(encoder) => encoder.mixer.damaged(),
        }
    }

    /// The next packet that is due, timed for the output, where a `tick` is the least step.
    pub fn next(&mut self, window: Window, tick: Rational) -> Result<Option<Packet>> {
        let (packet, time_base) = match &mut self.route {
            Route::Copied(copied) => (copied.next(window)?, copied.time_base()),
            Route::Encoded(encoder) => (encoder.next(window.request())?, encoder.time_base()),
        };
        Ok(packet.map(|packet| self.in_order(packet, time_base, tick)))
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
