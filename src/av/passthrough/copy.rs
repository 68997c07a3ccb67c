//! Copies the packets of a sound track.
//!
//! A packet belongs to the window in which it starts, so windows that touch have each packet once.
//! Uncompressed sound is cut at the sample.
//!
//! An output's header describes the sound once. So the copying ends at a packet that the header is not
//! true of, or, in a container with no timestamps, at one that does not follow the last.

use ffmpeg_next::{Packet, Rational, codec::Parameters, ffi, packet::Flags};

use crate::{
    audio::SECOND,
    av::{
        Container, NANOSECOND, TrackPackets, Window, rescale,
        sound::{Coding, SoundEncoder, TimedPacket, adts},
    },
    error::Result,
};

/// A decoder needs some packets before the first that counts. An edit list can hide them.
const PRIMING: i64 = SECOND / 10;
/// The most that an encoder puts before the sound: that of Apple's AAC. More is an edit.
const ENCODER_DELAY_SAMPLES: i64 = 2112;
/// Timestamps may be in milliseconds.
const ROUNDING: i64 = SECOND / 1000;

/// With no timestamps, a longer gap or overlap would put all later sound out of step. It is less than a packet.
const LONGEST_GAP: i64 = SECOND / 50;

/// Why the next packet cannot be copied.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Break {
    Codec,
    Format,
    Gap,
}

impl Break {
    /// It follows "sound that".
    pub fn words(self) -> &'static str {
        match self {
            Self::Codec => "changes its codec",
            Self::Format => "changes its rate or its channels",
            Self::Gap => "has a gap",
        }
    }
}

pub(super) enum Copied {
    Packet(Packet),
    /// None is due.
    Nothing,
    /// With its time in the input.
    Break(Break, i64),
}

pub(super) struct CopiedSound {
    container: &'static Container,
    /// What the output's header says, and for AAC in ADTS what the first packet does.
    coding: Coding,
    pub config: Option<adts::Config>,
    /// Where the last packet that was copied ends, and how long it is.
    last: Option<[i64; 2]>,
    /// Whether it goes on past breaks, without the packets that would not play.
    pub is_lenient: bool,
    pub packets: TrackPackets,
    /// Whether the header has the description that each packet of its AAC comes with.
    strips_adts: bool,
    /// How much of what lies before the input's start goes along, to prime the decoder.
    priming: i64,
}

/// How many bytes a sample of all channels has, if the sound is not compressed.
pub(super) fn sample_bytes(parameters: &Parameters) -> Option<usize> {
    // SAFETY: the parameters are alive.
    let (bits, raw) = unsafe {
        (ffi::av_get_exact_bits_per_sample(parameters.id().into()), &*parameters.as_ptr())
    };
    usize::try_from(bits / 8 * raw.ch_layout.nb_channels)
        .ok()
        .filter(|bytes| *bytes > 0 && raw.sample_rate > 0)
}

impl CopiedSound {
    pub fn new(
        packets: TrackPackets,
        container: &'static Container,
        config: Option<adts::Config>,
        strips_adts: bool,
    ) -> Self {
        let coding = Coding::of(packets.reader.track());
        Self {
            packets,
            container,
            coding,
            config,
            last: None,
            is_lenient: false,
            strips_adts,
            priming: if container.is_quicktime() { PRIMING } else { 0 },
        }
    }

    pub fn time_base(&self) -> Rational {
        self.packets.reader.track().time_base
    }

    /// The next packet that is due. Until the end is known, a packet waits for the video to pass all
    /// of it, in case it must be cut.
    pub fn next(&mut self, window: Window) -> Result<Copied> {
        loop {
            self.packets.advance(|reader| reader.next(window.is_final))?;
            let is_due = |next: &mut TimedPacket| {
                next.start < window.reach && (window.is_final || next.end <= window.reach)
            };
            let Some(due) = self.packets.next.take_if(is_due) else { return Ok(Copied::Nothing) };
            let (start, end) = (due.start, due.end);
            match self.break_at(&due, window) {
                Some(cause) if !self.is_lenient && end > window.zero => {
                    self.packets.next = Some(due);
                    return Ok(Copied::Break(cause, start.max(window.zero)));
                }
                Some(Break::Codec | Break::Format) => continue,
                Some(Break::Gap) | None => {}
            }
            if let Some(packet) = self.cut(due, window) {
                self.last = Some([end, end - start]);
                return Ok(Copied::Packet(packet));
            }
        }
    }

    fn break_at(&self, next: &TimedPacket, window: Window) -> Option<Break> {
        let config = self.config.and(next.packet.data()).and_then(adts::Config::of_packet);
        let has_other_config =
            config.is_some() && config != self.config && self.container.describes_tracks();
        let length = next.end - next.start;
        if next.coding.codec != self.coding.codec {
            return Some(Break::Codec);
        } else if has_other_config || next.coding != self.coding {
            return Some(Break::Format);
        } else if self.container.has_timestamps() || length == 0 {
            return None;
        }
        // Each compressed packet counts for the same time there. In a transport stream none is cut short.
        let is_regular = self.packets.reader.catalog().may_be_spliced
            && sample_bytes(&self.packets.reader.track().parameters).is_none();
        match self.last {
            Some([_, last]) if is_regular && (length - last).abs() > ROUNDING => {
                Some(Break::Format)
            }
            Some([end, last]) => {
                (last > 0 && (next.start - end).abs() > LONGEST_GAP).then_some(Break::Gap)
            }
            None => (next.start - window.zero > length + LONGEST_GAP).then_some(Break::Gap),
        }
    }

    /// An encoder whose packets can follow those that have been copied.
    pub fn sequel(&self, window: Window) -> Option<SoundEncoder> {
        let start = self.last.map_or(0, |[end, _]| (end - window.zero).max(0));
        let config = self.config.or(adts::Config::of_extradata(&self.coding.extradata));
        SoundEncoder::sequel(&self.packets.reader.track().parameters, config, start)
    }

    /// The header that such an encoder's packets need, if those that are copied have one.
    pub fn adts_header(&self) -> Option<adts::Config> {
        self.config.filter(|_| !self.strips_adts)
    }

    fn cut(
        &self,
        TimedPacket { mut packet, mut start, end, .. }: TimedPacket,
        window: Window,
    ) -> Option<Packet> {
        let parameters = &self.packets.reader.track().parameters;
        // SAFETY: the parameters are alive.
        let sample = Rational(1, unsafe { (*parameters.as_ptr()).sample_rate });
        let first = window.zero;
        let delay = rescale(ENCODER_DELAY_SAMPLES, sample, NANOSECOND) + ROUNDING;
        let priming = self
            .packets
            .first_start()
            .map(|start| -start)
            .filter(|lead| *lead <= delay)
            .unwrap_or(0)
            .max(self.priming);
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
            && (first > 0 && self.packets.true_start.is_none() || end < -priming - ROUNDING)
        {
            return None;
        }
        if self.strips_adts {
            adts::strip(&mut packet);
        }
        packet.set_pts(Some(rescale(start - window.zero, NANOSECOND, self.time_base())));
        Some(packet)
    }
}
