//! Carries one sound track into an output, as far as the video has got.

use std::time::Duration;

use ffmpeg_next::{Packet, Rational, codec::Parameters, ffi, packet::Flags};

use crate::{
    av::{
        demux,
        demux::{Clock, Media, Reader},
        ffi::library,
        live_sound::Listener,
        mux::{Container, Muxer, Track},
        sound::{Transcoder, adts, layouts as speakers},
        time::{NANOSECOND, SECOND, Window, nanoseconds, rescale},
    },
    error::{Result, error},
    notice::Notices,
    video::VideoInfo,
};

/// A decoder needs some packets before the first that counts. An edit list can hide them.
const PRIMING: i64 = SECOND / 10;
/// The most that an encoder puts before the sound: that of Apple's AAC. More is an edit.
const ENCODER_DELAY_SAMPLES: i64 = 2112;
/// Sound that starts no further than this from the video needs no timestamps to be in step.
const IN_STEP: i64 = SECOND / 30;
/// Timestamps may be in milliseconds.
const ROUNDING: i64 = SECOND / 1000;
/// At the end, how long a device may take to deliver the sound of the last frame.
const DEVICE_DELAY: Duration = Duration::from_millis(200);
/// How far behind its video live sound may come.
const LIVE_DELAY: i64 = SECOND;

enum Feed {
    File(Reader, Clock),
    /// It is always re-encoded, which also keeps it in step with the camera's clock.
    Live(Listener),
}

pub(super) struct Sound {
    feed: Feed,
    /// Of the feed's packets.
    time_base: Rational,
    transcoder: Option<Transcoder>,
    /// Whether the header has the description that each packet of its AAC comes with.
    strips_adts: bool,
    /// How much of what lies before the input's start goes along, to prime the decoder.
    priming: i64,
    /// How far before the input's start its first packet lies.
    lead: Option<i64>,
    /// Whether a packet has come that no edit list cuts.
    has_begun: bool,
    /// A packet that is not yet due, with its start and end.
    held: Option<(Packet, [i64; 2])>,
    /// Whether packets may have the same time. TrueHD's are shorter than Matroska's tick.
    may_share_a_tick: bool,
    /// Where its first packet belongs, if that is known better than its file says, and how far that
    /// moves it.
    pub true_start: Option<i64>,
    shift: Option<i64>,
    /// In nanoseconds.
    pub first_written: Option<i64>,
    /// In the output's ticks.
    last_written: Option<i64>,
}

/// How many bytes a sample of all channels has, if the sound is not compressed.
fn sample_bytes(parameters: &Parameters) -> Option<usize> {
    // SAFETY: the parameters are alive.
    let (bits, raw) = unsafe {
        (ffi::av_get_exact_bits_per_sample(parameters.id().into()), &*parameters.as_ptr())
    };
    usize::try_from(bits / 8 * raw.ch_layout.nb_channels)
        .ok()
        .filter(|bytes| *bytes > 0 && raw.sample_rate > 0)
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
    } else if container.muxer == "matroska" && is_plain && speakers::is_unusual(layout) {
        Some(" with its channel layout")
    } else {
        None
    }
}

impl Sound {
    /// `None` if the track can be neither copied nor re-encoded.
    pub fn of_file(
        media: &Media,
        from: &demux::Track,
        container: &Container,
        video: &VideoInfo,
        output: &str,
        notices: &Notices,
    ) -> Result<Option<(Self, Track)>> {
        let reader = Reader::new(&media.dispatcher, from.index);
        let mut track = Track::new(from.parameters.clone(), from.time_base);
        let strips_adts = adts::is_undescribed(&track.parameters)
            && container.describes_tracks()
            && adts::describe(
                &mut track.parameters,
                reader.peek()?.as_deref().and_then(Packet::data).unwrap_or(&[]),
            );
        forget_edit_list(&mut track.parameters);
        let clock = reader.catalog().clock();
        let mut sound = Self::new(Feed::File(reader, clock), from.time_base, container);
        let delay = from.start - nanoseconds(video.first_frame);
        let Some(obstacle) = obstacle(&track, container, delay) else {
            return Ok(Some((Self { strips_adts, ..sound }, track)));
        };

        // Where FLAC is usual, sound that has lost nothing so far loses nothing now.
        let is_lossless = library::properties(from.parameters.id()) & ffi::AV_CODEC_PROP_LOSSY == 0;
        let encoders =
            if container.muxer == "matroska" && is_lossless { &["flac"] } else { container.sound };
        let candidates = encoders.iter().filter_map(|encoder| {
            Some((
                encoder,
                Transcoder::new(from.parameters.clone(), from.time_base, encoder, container)
                    .ok()?,
            ))
        });
        let Some((encoder, transcoder)) = candidates.min_by_key(|(_, own)| own.lacks != 0) else {
            return Ok(None);
        };
        let mixed = match transcoder.lacks {
            0 => String::new(),
            lacks => format!(
                "; that has no place for the channels {}, which are mixed into the others as far as they can be",
                speakers::names(lacks)
            ),
        };
        let codec = from.parameters.id().name();
        match container.is_stream && mixed.is_empty() {
            true => notices.detail(format_args!("{output}: {codec} sound is re-encoded with {encoder}")),
            false => notices.warn(format_args!(
                "{output} cannot hold {codec} sound{obstacle}, so that is re-encoded with {encoder}{mixed}"
            )),
        }
        let track = Track::new(transcoder.parameters(), transcoder.time_base());
        sound.transcoder = Some(transcoder);
        Ok(Some((sound, track)))
    }

    pub fn live(listener: Listener, container: &Container) -> Result<(Self, Track)> {
        let (parameters, time_base) = listener.parameters();
        let encoder = container.sound[0];
        let transcoder = Transcoder::new(parameters, time_base, encoder, container).map_err(
            |cause| error!(Output, cause => "cannot encode sound with {encoder}: {cause}"),
        )?;
        let track = Track::new(transcoder.parameters(), transcoder.time_base());
        let sound = Self::new(Feed::Live(listener), time_base, container);
        Ok((Self { transcoder: Some(transcoder), ..sound }, track))
    }

    fn new(feed: Feed, time_base: Rational, container: &Container) -> Self {
        let priming = if container.is_quicktime() { PRIMING } else { 0 };
        Self {
            feed,
            time_base,
            transcoder: None,
            strips_adts: false,
            priming,
            lead: None,
            has_begun: false,
            may_share_a_tick: container.is_matroska(),
            held: None,
            true_start: None,
            shift: None,
            first_written: None,
            last_written: None,
        }
    }

    /// Of the packets that go out.
    fn time_base(&self) -> Rational {
        self.transcoder.as_ref().map_or(self.time_base, Transcoder::time_base)
    }

    fn reader(&self) -> Option<&Reader> {
        match &self.feed {
            Feed::File(reader, _) => Some(reader),
            Feed::Live(_) => None,
        }
    }

    pub fn is_live(&self) -> bool {
        self.reader().is_none()
    }

    /// Whether it got more channels in mid-stream than the encoder has.
    pub fn is_mixed_down(&self) -> bool {
        self.transcoder.as_ref().is_some_and(Transcoder::is_mixed_down)
    }

    pub fn damaged(&self) -> u64 {
        self.reader().map_or(0, |reader| reader.damaged)
            + self.transcoder.as_ref().map_or(0, |transcoder| transcoder.damaged)
    }

    /// The next packet that is due, timed for the output, where a `tick` is the least step.
    ///
    /// A copied packet belongs to the window in which it starts, so windows that touch have each
    /// packet once. Uncompressed and re-encoded sound is cut at the sample.
    pub fn next(&mut self, window: Window, tick: Rational) -> Result<Option<Packet>> {
        let is_live = self.is_live();
        loop {
            let packet = match self.transcoder.as_mut().map_or(Ok(None), Transcoder::receive)? {
                Some(encoded) => encoded,
                None => match (self.due(window)?, &mut self.transcoder) {
                    (Some((_, [_, end])), Some(_)) if end < window.zero - SECOND => continue,
                    (Some((packet, span)), Some(transcoder)) => {
                        transcoder.send(&packet, span[0], window)?;
                        continue;
                    }
                    (Some((packet, span)), None) => match self.cut(packet, span, window) {
                        Some(packet) => packet,
                        None => continue,
                    },
                    (None, Some(transcoder)) if window.is_final && !transcoder.is_flushed => {
                        let end = window.reach - window.zero;
                        if is_live && transcoder.pad_to(end - nanoseconds(DEVICE_DELAY)) {
                            transcoder.pad_to(end);
                        }
                        transcoder.flush(window);
                        continue;
                    }
                    // Live sound that has stopped goes on as silence, or players would wait for it.
                    (None, Some(transcoder))
                        if is_live && self.held.is_none() && !window.is_final =>
                    {
                        match transcoder.pad_to(window.reach - window.zero - LIVE_DELAY) {
                            true => continue,
                            false => return Ok(None),
                        }
                    }
                    (None, _) => return Ok(None),
                },
            };
            return Ok(Some(self.in_order(packet, tick)));
        }
    }

    /// Until the end is known, a packet waits for the video to pass all of it, in case it must be cut.
    fn due(&mut self, window: Window) -> Result<Option<(Packet, [i64; 2])>> {
        if self.held.is_none() {
            self.held = self.read(window)?;
        }
        Ok(self.held.take_if(|(_, [start, end])| {
            *start < window.reach && (window.is_final || *end <= window.reach)
        }))
    }

    fn read(&mut self, window: Window) -> Result<Option<(Packet, [i64; 2])>> {
        let nanoseconds = |ticks| rescale(ticks, self.time_base, NANOSECOND);
        let timed = match &mut self.feed {
            Feed::File(reader, clock) => loop {
                let Some(packet) = reader.next(window.is_final)? else { break None };
                // What an edit list cuts is marked. At the start it may prime the decoder, and its
                // time says that it is cut. Later, its time would be that of sound which is kept.
                let is_cut = library::is_cut(&packet);
                if !is_cut || !self.has_begun {
                    self.has_begun |= !is_cut;
                    let start =
                        clock.place(packet.pts().map(nanoseconds), nanoseconds(packet.duration()));
                    let start = start
                        + *self.shift.get_or_insert(self.true_start.map_or(0, |own| own - start));
                    self.lead.get_or_insert(-start);
                    break Some((packet, start));
                }
            },
            Feed::Live(listener) => {
                let patience = if window.is_final { DEVICE_DELAY } else { Duration::ZERO };
                listener.next_in(window, patience)
            }
        };
        Ok(timed.map(|(packet, start)| {
            let end = start + nanoseconds(packet.duration());
            (packet, [start, end])
        }))
    }

    fn cut(
        &self,
        mut packet: Packet,
        [mut start, end]: [i64; 2],
        window: Window,
    ) -> Option<Packet> {
        let parameters = &self.reader()?.track().parameters;
        // SAFETY: the parameters are alive.
        let sample = Rational(1, unsafe { (*parameters.as_ptr()).sample_rate });
        let first = window.zero;
        let delay = rescale(ENCODER_DELAY_SAMPLES, sample, NANOSECOND) + ROUNDING;
        let priming = self.lead.filter(|lead| *lead <= delay).unwrap_or(0).max(self.priming);
        if let Some(bytes) = sample_bytes(parameters)
            && (start < first || end > window.reach)
        {
            let samples: Vec<_> = packet.data()?.chunks_exact(bytes).collect();
            let [from, to] = [first.max(start), window.reach].map(|time| {
                rescale(time.saturating_sub(start), NANOSECOND, sample).min(samples.len() as i64)
            });
            packet = Packet::copy(
                &samples.get(from as usize..to as usize).filter(|kept| !kept.is_empty())?.concat(),
            );
            packet.set_duration(rescale(to - from, sample, self.time_base()));
            packet.set_flags(Flags::KEY);
            start += rescale(from, sample, NANOSECOND);
        } else if start < first
            && (first > 0 && self.true_start.is_none() || end < -priming - ROUNDING)
        {
            return None;
        }
        if self.strips_adts {
            adts::strip(&mut packet);
        }
        packet.set_pts(Some(rescale(start - window.zero, NANOSECOND, self.time_base())));
        Some(packet)
    }

    /// Muxers refuse a packet that is earlier than the one before, and most one at the same time.
    fn in_order(&mut self, mut packet: Packet, tick: Rational) -> Packet {
        let mut time = packet.pts().unwrap_or_default();
        if let Some(least) = self.last_written.map(|last| last + i64::from(!self.may_share_a_tick))
        {
            while rescale(time, self.time_base(), tick) < least {
                time = (time + 1).max(rescale(least - 1, tick, self.time_base()));
            }
        }
        let ticks = *self.last_written.insert(rescale(time, self.time_base(), tick));
        self.first_written.get_or_insert(rescale(ticks, tick, NANOSECOND));
        packet.set_pts(Some(time));
        packet.set_dts(Some(time));
        packet
    }
}
