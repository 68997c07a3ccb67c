//! A container's sound track: as packets with their times, and as a source of blocks.

use ffmpeg_next::Packet;

use super::SoundDecoder;
use crate::{
    audio::{Delivery, OVERSHOOT, Request, SECOND, SoundSource},
    av::{Timestamps, TrackReader, ffi::is_cut},
    error::Result,
    notice::Notices,
};

/// How long before the wanted sound decoding begins. A codec that starts in mid-stream must settle.
const PRE_ROLL: i64 = SECOND;

pub(crate) struct TimedPacket {
    pub packet: Packet,
    pub start: i64,
    pub end: i64,
}

/// Gives each packet of a track its time on the clock of the frames.
pub(crate) struct TrackPackets {
    pub reader: TrackReader,
    timestamps: Timestamps,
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
        let timestamps = reader.catalog().timestamps();
        Self { reader, timestamps, has_begun: false, true_start, stated_start: None, next: None }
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
            && let Some(packet) = read(&mut self.reader)?
        {
            // What an edit list cuts is marked. At the start it may prime the decoder, and its time
            // says that it is cut. Later, its time would be that of sound which is kept.
            if is_cut(&packet) && self.has_begun {
                continue;
            }
            self.has_begun |= !is_cut(&packet);
            let track = self.reader.track();
            let length = track.nanoseconds(packet.duration());
            let start =
                self.timestamps.place(packet.pts().map(|ticks| track.nanoseconds(ticks)), length);
            let first = *self.stated_start.get_or_insert(start);
            let start = start + self.true_start.map_or(0, |true_start| true_start - first);
            self.next = Some(TimedPacket { packet, start, end: start + length });
        }
        Ok(())
    }
}

/// Who reads a [`DecodedTrack`], which decides what happens when no packet is there.
pub(crate) enum Consumer {
    /// An output, which takes late sound late.
    Encoder,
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
    decoder: SoundDecoder,
    consumer: Consumer,
    /// Whether the codec has had a packet since it was drained.
    is_fed: bool,
    damaged: u64,
}

impl DecodedTrack {
    pub fn new(packets: TrackPackets, decoder: SoundDecoder, consumer: Consumer) -> Self {
        Self { packets, decoder, consumer, is_fed: false, damaged: 0 }
    }

    /// Reads a packet if it can, and says whether the sound ends unless that is due.
    fn advance(&mut self, request: Request) -> Result<bool> {
        let Consumer::Tap { notices, missed } = &mut self.consumer else {
            self.packets.advance(|reader| reader.next(request.is_final))?;
            return Ok(request.is_final);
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
            if let Some(block) = self.decoder.blocks.pop_front() {
                return Ok(Delivery::Block(block));
            }
            let ends = self.advance(request)?;
            match self.packets.next.take_if(|next| next.start < request.until) {
                Some(TimedPacket { packet, start, end }) => {
                    let is_timed = packet.pts().is_some() || end > start;
                    if !is_timed || end >= request.from - PRE_ROLL {
                        let start = (is_timed || !self.is_fed).then_some(start);
                        let has_failed = self.decoder.decode(packet, start).is_err();
                        self.damaged += u64::from(has_failed && end >= request.from);
                        self.is_fed = true;
                    }
                }
                None if !ends => return Ok(Delivery::Pending),
                None if !std::mem::take(&mut self.is_fed) => return Ok(Delivery::End),
                None => self.damaged += u64::from(self.decoder.drain().is_err()),
            }
        }
    }

    fn damaged(&self) -> u64 {
        self.damaged + self.packets.reader.damaged
    }
}
