//! The thread that reads a stream's packets, and connects again whenever it is lost.

use std::{
    collections::BTreeSet,
    sync::Arc,
    time::{Duration, Instant},
};

use crossbeam::channel::Sender;
use ffmpeg_next::{
    self as av, Packet, Stream,
    codec::{Id, Parameters},
    ffi,
    format::context::Input,
    media::Type,
};

use super::{Timeline, Timing, assembler::Assembler};
use crate::{
    av::{
        Backoff, Failure, Link, Linked, NANOSECOND,
        demux::{best_variant, warn_of_untaken},
        hardware::LiveDevice,
        rescale,
    },
    notice::Notices,
    url::Protocol,
};

/// libsrt takes five seconds to notice that a server has gone. So a stream whose last frames have
/// followed each other closely gets only this long.
const SRT_SILENCE: Duration = Duration::from_secs(2);
const STEADY_FRAMES: u32 = 10;
const GOODBYE: Duration = Duration::from_millis(200);
/// After this many unreadable packets in a row, the connection is made anew.
const MAX_FAULTS: u32 = 100;

/// Packets have their times on the timeline, in nanoseconds.
pub(super) enum Event {
    /// The next packets of this kind, video or sound, need a new decoder.
    Track(Parameters),
    /// There is a sound track, though it may not have begun.
    SoundDeclared,
    /// With when it is due.
    Video(Packet, Instant),
    /// With when it is heard, if it has a time.
    Sound(Packet, Option<Instant>),
    Lost(Failure),
    /// A playlist has been finished.
    End,
}

pub(super) struct Receiver {
    pub link: Arc<Link>,
    pub timing: Timing,
    pub timeline: Timeline,
    pub events: Sender<Event>,
    pub notices: Notices,
    /// What has been named in a warning.
    pub left_out: BTreeSet<String>,
}

/// What one connection has brought so far.
#[derive(Default)]
struct Session {
    /// The index and the codec of the video's track, and of the sound's.
    tracks: [Option<(usize, Id)>; 2],
    /// How many tracks have been looked at. They may appear at any time.
    seen: usize,
    /// Tracks that were taken, and that their programme has dropped. FFmpeg may still hold their last packets.
    withdrawn: Vec<usize>,
    last_sound: Option<i64>,
    /// If it puts the video's frames together in place of FFmpeg.
    assembler: Option<Assembler>,
}

impl Session {
    /// A transport stream's programme may move its tracks to other PIDs. So a track that no programme
    /// lists gives up its place, once a packet comes of an `arrival` that one does.
    fn follow_programme(&mut self, input: &Input, arrival: usize) {
        // SAFETY: the context is alive, and is only read.
        let is_listed = |index: usize| unsafe {
            !ffi::av_find_program_from_stream(
                input.as_ptr().cast_mut(),
                std::ptr::null_mut(),
                index as i32,
            )
            .is_null()
        };
        if is_listed(arrival) {
            self.withdrawn.retain(|index| *index != arrival);
            let dropped = self
                .tracks
                .iter_mut()
                .filter_map(|track| track.take_if(|(index, _)| !is_listed(*index)));
            self.withdrawn.extend(dropped.map(|(index, _)| index));
        }
    }
}

impl Receiver {
    pub fn run(mut self, first: Linked<Input>) {
        let (mut connected, mut backoff) = (Ok(first), Backoff::default());
        loop {
            let failure = match connected {
                Ok(input) if self.timing.is_finished(&input) => {
                    return drop(self.events.send(Event::End));
                }
                Ok(mut input) => {
                    let mut session = Session::default();
                    let failure = self.receive(&mut input, &mut session);
                    input.hang_up(GOODBYE);
                    if session.tracks[0].is_some() {
                        backoff = Backoff::default();
                    }
                    failure
                }
                Err(failure) => failure,
            };
            let pause = backoff.after(&failure);
            if self.events.send(Event::Lost(failure)).is_err() || !self.link.pause(pause) {
                return;
            }
            self.timeline.restart();
            connected = self.link.open_input();
        }
    }

    /// Hands packets on until the connection fails, or has had no video for a time-out.
    fn receive(&mut self, input: &mut Input, session: &mut Session) -> Failure {
        let variant = best_variant(input);
        let is_wanted = |index| variant.as_ref().is_none_or(|tracks| tracks.contains(&index));
        for mut stream in input.streams_mut().filter(|stream| !is_wanted(stream.index())) {
            // SAFETY: the stream is alive.
            unsafe { (*stream.as_mut_ptr()).discard = ffi::AVDiscard::AVDISCARD_ALL };
        }
        let is_h264 = |stream: Stream<'_>| {
            stream.parameters().medium() != Type::Video || stream.parameters().id() == Id::H264
        };
        if self.link.url.protocol() == Protocol::Rtsp
            && input.nb_streams() > 0
            && input.streams().all(is_h264)
        {
            // SAFETY: the context is alive, and has read no packet.
            unsafe {
                (*input.as_mut_ptr()).flags |= ffi::AVFMT_FLAG_NOPARSE | ffi::AVFMT_FLAG_NOFILLIN
            };
            session.assembler = Some(Assembler::default());
        }
        let (mut last_video, mut faults, mut steady_frames) = (Instant::now(), 0, 0u32);
        loop {
            let is_hasty =
                self.link.url.protocol() == Protocol::Srt && steady_frames >= STEADY_FRAMES;
            let limit = if is_hasty {
                SRT_SILENCE.min(self.link.step_timeout())
            } else {
                self.link.step_timeout()
            };
            let mut packet = Packet::empty();
            match self.link.within(limit, || packet.read(input)) {
                _ if last_video.elapsed() > limit => return Failure::Silent(limit),
                Err(Failure::Format) if faults < MAX_FAULTS => faults += 1,
                Err(failure) => return failure,
                Ok(()) => faults = 0,
            }
            let mut events = Vec::new();
            for stream in
                input.streams().skip(session.seen).filter(|stream| is_wanted(stream.index()))
            {
                events.extend(
                    (stream.parameters().medium() == Type::Audio).then_some(Event::SoundDeclared),
                );
            }
            session.seen = input.nb_streams() as usize;
            session.follow_programme(input, packet.stream());
            if let Some(stream) =
                input.stream(packet.stream()).filter(|stream| is_wanted(stream.index()))
                && packet.size() > 0
                && !session.withdrawn.contains(&stream.index())
            {
                self.link.meter.count(|stats| stats.bytes += packet.size() as u64);
                self.sort(packet, &stream, session, &mut events);
            }
            let has_video = events.iter().any(|event| matches!(event, Event::Video(..)));
            if events.into_iter().any(|event| self.events.send(event).is_err()) {
                return Failure::Cancelled;
            }
            if has_video {
                let is_steady = last_video.elapsed() < SRT_SILENCE / 4;
                steady_frames = if is_steady { steady_frames.saturating_add(1) } else { 0 };
                last_video = Instant::now();
            }
        }
    }

    /// The first video track to bring a packet is taken, and the first sound track.
    fn sort(
        &mut self,
        packet: Packet,
        stream: &Stream<'_>,
        session: &mut Session,
        events: &mut Vec<Event>,
    ) {
        let (parameters, index) = (stream.parameters(), stream.index());
        let (medium, codec) = (parameters.medium(), parameters.id());
        let kind = [Type::Video, Type::Audio].iter().position(|kind| *kind == medium);
        let Some(kind) =
            kind.filter(|kind| session.tracks[*kind].is_none_or(|taken| taken.0 == index))
        else {
            let what = format!("a further track ({})", codec.name());
            if self.left_out.insert(what.clone()) {
                warn_of_untaken(&[what], &self.link.url.to_string(), &self.notices);
            }
            return;
        };
        if session.tracks[kind].replace((index, codec)) != Some((index, codec)) {
            events.push(Event::Track(parameters.clone()));
        }
        let whole = match &mut session.assembler {
            Some(assembler) if medium == Type::Video => assembler.push(packet),
            _ => vec![packet],
        };
        events.extend(whole.into_iter().map(|packet| self.place(packet, stream, session)));
    }

    fn place(&mut self, mut packet: Packet, stream: &Stream<'_>, session: &mut Session) -> Event {
        let [pts, dts] = [packet.pts(), packet.dts()]
            .map(|ticks| ticks.map(|ticks| rescale(ticks, stream.time_base(), NANOSECOND)));
        packet.set_dts(None);
        if stream.parameters().medium() == Type::Video {
            // FFmpeg only guesses RTP's times of decoding.
            let dts = dts.filter(|_| self.link.url.protocol() != Protocol::Rtsp);
            let (due, time) = match dts {
                Some(_) => self.timeline.video(dts, Instant::now()),
                None => self.timeline.reordered_video(pts, Instant::now()),
            };
            let delay = pts.zip(dts).filter(|_| self.timing != Timing::Unstamped);
            packet.set_pts(Some(time + delay.map_or(0, |(pts, dts)| pts - dts)));
            Event::Video(packet, due)
        } else {
            // Packets that came in one lot have one timestamp, or only the first has any.
            let stamp = pts.filter(|pts| session.last_sound.replace(*pts) != Some(*pts));
            let placed = stamp.and_then(|stamp| self.timeline.sound(stamp));
            packet.set_pts(placed.map(|placed| placed.1));
            Event::Sound(packet, placed.map(|placed| placed.0))
        }
    }
}

/// A decoder for a track's packets, as they come from here.
pub(super) fn open_decoder(
    parameters: Parameters,
    device: &mut LiveDevice,
) -> Result<av::decoder::Opened, av::Error> {
    let context = || {
        let mut context = av::codec::Context::from_parameters(parameters.clone())?;
        // SAFETY: the context is alive.
        unsafe { (*context.as_mut_ptr()).pkt_timebase = NANOSECOND.into() };
        Ok(context)
    };
    if let Some(on_device) = device.open(parameters.id(), context) {
        return Ok(on_device);
    }
    let codec = av::decoder::find(parameters.id()).ok_or(av::Error::DecoderNotFound)?;
    crate::av::ffi::open_decoder(context()?, codec, false)
}
