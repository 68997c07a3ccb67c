//! A container's sound track: as packets with their times, and as a source of blocks.

use ffmpeg_next::Packet;

use super::{SoundDecoder, adts};
use crate::{
    audio::{Delivery, OVERSHOOT, Request, SECOND, SoundSource},
    av::{
        Timestamps, TrackReader,
        demux::{Marks, Track},
        ffi::{extradata, is_cut, set_extradata},
    },
    error::Result,
    notice::Notices,
};
use ffmpeg_next::{self as av, codec::Id, packet::side_data::Type};
use std::sync::Arc;

/// How long before the wanted sound decoding begins. A codec that starts in mid-stream must settle.
const PRE_ROLL: i64 = SECOND;

pub(crate) struct TimedPacket {
    pub packet: Packet,
    pub start: i64,
    pub end: i64,
    pub coding: Coding,
}

/// What a decoder must know to take a packet. It may change in mid-stream.
#[derive(Clone, PartialEq)]
pub(crate) struct Coding {
    pub codec: Id,
    pub extradata: Arc<[u8]>,
}

impl Coding {
    /// As the container's header has it.
    pub fn of(track: &Track) -> Self {
        Self { codec: track.parameters.id(), extradata: extradata(&track.parameters).into() }
    }

    fn decoder(&self, track: &Track) -> Result<SoundDecoder, av::Error> {
        let mut parameters = track.parameters_for(self.codec);
        if self.codec == track.parameters.id() && !self.extradata.is_empty() {
            set_extradata(&mut parameters, &self.extradata);
        }
        SoundDecoder::new(parameters)
    }
}

/// Gives each packet of a track its time on the clock of the frames.
pub(crate) struct TrackPackets {
    pub reader: TrackReader,
    timestamps: Timestamps,
    /// That of the last packet, and its length.
    coding: Coding,
    last_ticks: i64,
    /// Whether a packet has come that no edit list cuts.
    has_begun: bool,
    /// Where its first packet belongs, if that is known better than its file says.
    pub true_start: Option<i64>,
    /// The time of its first packet by the file, once that has come.
    stated_start: Option<i64>,
    /// The next packet, once it has been read.
    pub next: Option<TimedPacket>,
}

impl TrackPackets {
    pub fn new(reader: TrackReader, true_start: Option<i64>) -> Self {
        let (timestamps, coding) = (reader.catalog().timestamps(), Coding::of(reader.track()));
        Self {
            reader,
            timestamps,
            coding,
            last_ticks: 0,
            has_begun: false,
            true_start,
            stated_start: None,
            next: None,
        }
    }

    pub fn first_start(&self) -> Option<i64> {
        self.true_start.or(self.stated_start)
    }

    /// Gets the [`next`](Self::next) packet with `read`, unless it is there.
    pub fn advance(
        &mut self,
        read: impl Fn(&mut TrackReader) -> Result<Option<Packet>>,
    ) -> Result<()> {
        while self.next.is_none()
            && let Some(mut packet) = read(&mut self.reader)?
        {
            // What an edit list cuts is marked. At the start it may prime the decoder, and its time
            // says that it is cut. Later, its time would be that of sound which is kept.
            if is_cut(&packet) && self.has_begun {
                continue;
            }
            self.has_begun |= !is_cut(&packet);
            let (track, marks) = (self.reader.track(), Marks::of(&packet));
            self.coding.codec = marks.codec().unwrap_or(track.parameters.id());
            // FLAC's is only a checksum for the header.
            if let Some(new) = packet.side_data().find(|side| side.kind() == Type::NewExtraData)
                && self.coding.codec != Id::FLAC
            {
                self.coding.extradata = new.data().into();
            }
            if marks.is_after_pause() {
                self.timestamps.allow_pause();
            }
            // FFmpeg may not know how long an MP4's last packet is, and its muxer would then cut that off.
            if packet.duration() == 0
                && packet.pts().is_some()
                && self.coding.codec == track.parameters.id()
            {
                packet.set_duration(self.last_ticks);
            }
            self.last_ticks = packet.duration();
            let (stamped, length) = timing(&packet, track, self.coding.codec);
            let start = self.timestamps.place(stamped, length);
            let first = *self.stated_start.get_or_insert(start);
            let start = start + self.true_start.map_or(0, |true_start| true_start - first);
            self.next = Some(TimedPacket {
                packet,
                start,
                end: start + length,
                coding: self.coding.clone(),
            });
        }
        Ok(())
    }
}

/// When `packet` starts by its file, and how long it lasts.
///
/// A transport stream stamps only the first of several packets. FFmpeg counts on from there, and for
/// AAC it does so at the first rate even if that has changed. Such a packet has no place in the file.
fn timing(packet: &Packet, track: &Track, codec: Id) -> (Option<i64>, i64) {
    let (stamped, length) =
        (packet.pts().map(|ticks| track.nanoseconds(ticks)), track.nanoseconds(packet.duration()));
    let config = packet.data().filter(|_| codec == Id::AAC).and_then(adts::Config::of_packet);
    match config.and_then(adts::Config::length) {
        Some(true_length) if (true_length - length).abs() > true_length / 20 => {
            (stamped.filter(|_| packet.position() >= 0), true_length)
        }
        _ => (stamped, length),
    }
}

/// Who reads a [`DecodedTrack`], which decides what happens when no packet is there.
pub(crate) enum Consumer {
    /// An output, which takes late sound late.
    Encoder,
    /// A mix, with a reader that is apart and so never waits. It counts samples from where that starts.
    Mix,

    /// Shaders, on the thread that decodes the video. That may wait for a pipe, but a frame cannot
    /// be given its sound afterwards.
    Tap {
        /// Taken by the one warning of sound that comes too late.
        notices: Option<Notices>,
        /// Up to when sound was wanted, if none was there.
        missed: Option<i64>,
    },
}

pub(crate) struct DecodedTrack {
    packets: TrackPackets,
    /// `None` while there is none for the packets, which have `coding`.
    decoder: Option<SoundDecoder>,
    coding: Coding,
    consumer: Consumer,
    /// Whether the codec has had a packet since it was drained.
    is_fed: bool,
    damaged: u64,
}

impl DecodedTrack {
    /// `decoder` is for the track as its header has it.
    pub fn new(packets: TrackPackets, decoder: Option<SoundDecoder>, consumer: Consumer) -> Self {
        let coding = Coding::of(packets.reader.track());
        Self { packets, decoder, coding, consumer, is_fed: false, damaged: 0 }
    }

    fn drain(&mut self) {
        self.is_fed = false;
        self.damaged +=
            u64::from(self.decoder.as_mut().is_some_and(|decoder| decoder.drain().is_err()));
    }

    /// Reads a packet if it can, and says whether the sound ends unless that is due.
    fn advance(&mut self, request: Request) -> Result<bool> {
        let Consumer::Tap { notices, missed } = &mut self.consumer else {
            self.packets.advance(|reader| reader.next(request.is_final))?;
            return Ok(request.is_final
                || matches!(self.consumer, Consumer::Mix) && self.packets.next.is_none());
        };
        self.packets.advance(TrackReader::next_for_decoder)?;
        let (next, transport) = (&self.packets.next, &self.packets.reader.dispatcher().transport);
        let is_late = next.as_ref().zip(*missed).is_some_and(|(next, missed)| next.end < missed);
        if let Some(notices) = notices.take_if(|_| is_late && transport.is_pipe) {
            notices.warn(format_args!(
                "some sound of {} comes too long after its pictures, so shaders that listen get silence there; give the input as a file",
                transport.name
            ));
        }
        *missed = next.is_none().then_some(request.until - OVERSHOOT);
        Ok(next.is_none())
    }
}

impl SoundSource for DecodedTrack {
    fn read(&mut self, request: Request) -> Result<Delivery> {
        loop {
            if let Some(block) =
                self.decoder.as_mut().and_then(|decoder| decoder.blocks.pop_front())
            {
                return Ok(Delivery::Block(block));
            }
            let ends = self.advance(request)?;
            if let Some(next) = self.packets.next.as_ref().filter(|next| next.coding != self.coding)
            {
                if self.is_fed {
                    self.drain();
                } else {
                    self.coding = next.coding.clone();
                    self.decoder = self.coding.decoder(self.packets.reader.track()).ok();
                }
                continue;
            }
            match self.packets.next.take_if(|next| next.start < request.until) {
                Some(TimedPacket { packet, start, end, .. }) => {
                    let is_timed = packet.pts().is_some() || end > start;
                    // Timestamps may be rounded, so only counting from the start gives shaders the same samples in every run.
                    let is_counted = !is_timed || !matches!(self.consumer, Consumer::Encoder);
                    if is_counted || end >= request.from - PRE_ROLL {
                        let start = (is_timed || !self.is_fed).then_some(start);
                        let has_failed = self
                            .decoder
                            .as_mut()
                            .is_none_or(|decoder| decoder.decode(packet, start).is_err());
                        self.damaged += u64::from(has_failed && end >= request.from);
                        self.is_fed = true;
                    }
                }
                None if !ends => return Ok(Delivery::Pending),
                None if !self.is_fed => return Ok(Delivery::End),
                None => self.drain(),
            }
        }
    }

    fn damaged(&self) -> u64 {
        self.damaged + self.packets.reader.damaged
    }
}
