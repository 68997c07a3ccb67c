//! Copies the packets of a sound track.
//!
//! A packet belongs to the window in which it starts, so windows that touch have each packet once.
//! Uncompressed sound is cut at the sample.

use ffmpeg_next::{Packet, Rational, codec::Parameters, ffi, packet::Flags};

use crate::{
    audio::SECOND,
    av::{
        Container, NANOSECOND, TrackPackets, Window, rescale,
        sound::{TimedPacket, adts},
    },
    error::Result,
};

/// A decoder needs some packets before the first that counts. An edit list can hide them.
const PRIMING: i64 = SECOND / 10;
/// The most that an encoder puts before the sound: that of Apple's AAC. More is an edit.
const ENCODER_DELAY_SAMPLES: i64 = 2112;
/// Timestamps may be in milliseconds.
const ROUNDING: i64 = SECOND / 1000;

pub(super) struct CopiedSound {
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
    pub fn new(packets: TrackPackets, container: &Container, strips_adts: bool) -> Self {
        Self { packets, strips_adts, priming: if container.is_quicktime() { PRIMING } else { 0 } }
    }

    pub fn time_base(&self) -> Rational {
        self.packets.reader.track().time_base
    }

    /// The next packet that is due. Until the end is known, a packet waits for the video to pass all
    /// of it, in case it must be cut.
    pub fn next(&mut self, window: Window) -> Result<Option<Packet>> {
        loop {
            self.packets.advance(|reader| reader.next(window.is_final))?;
            let is_due = |next: &mut TimedPacket| {
                next.start < window.reach && (window.is_final || next.end <= window.reach)
            };
            let Some(due) = self.packets.next.take_if(is_due) else { return Ok(None) };
            if let Some(packet) = self.cut(due, window) {
                return Ok(Some(packet));
            }
        }
    }

    fn cut(
        &self,
        TimedPacket { mut packet, mut start, end }: TimedPacket,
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
