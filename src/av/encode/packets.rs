//! Mends an encoder's packets, so that every container takes them.
//!
//! - V4L2 gives the parameter sets once, as a packet of their own, which may come after the first
//!   picture. Its packets lie in the driver's buffers, of which there are four, so a muxer that keeps
//!   that many would stall it.
//! - Before FFmpeg 7.1, NVENC's times of decoding lag by a tick for each B-frame, and not by a frame.

use std::{collections::VecDeque, mem::take};

use ffmpeg_next::{
    self as av, Codec, Packet,
    codec::{self, Id},
    ffi,
    packet::{Mut, Ref},
};

use super::parameter_sets::{self, inserted};
use crate::av::{Container, checked, ffi::properties, hardware, resume::DecodingTimes};

/// The pictures that may wait for parameter sets, before they go without.
const MOST_WAITING: usize = 8;
/// libavcodec's version in FFmpeg 7.1.
const HAS_RIGHT_NVENC_TIMES: u32 = 61 << 16 | 19 << 8;

pub(super) struct Packets {
    codec: Id,
    is_in_drivers_memory: bool,
    /// Whether the first picture is yet to come and needs the sets, and whether each key frame does.
    owes_sets: bool,
    repeats_sets: bool,
    /// The latest parameter sets.
    sets: Vec<u8>,
    /// Headers that came as a packet of their own. No container takes two packets of one time.
    held_back: Vec<u8>,
    /// With the length of a frame, if the encoder's own times are wrong.
    times: Option<(DecodingTimes, i64)>,
    waiting: VecDeque<Packet>,
}

impl Packets {
    fn plain(codec: Id) -> Self {
        Self {
            codec,
            is_in_drivers_memory: false,
            owes_sets: false,
            repeats_sets: false,
            sets: Vec::new(),
            held_back: Vec::new(),
            times: None,
            waiting: VecDeque::new(),
        }
    }

    /// For an `encoder` that is open.
    pub fn new(codec: Codec, encoder: &codec::Context, container: &Container) -> Self {
        // SAFETY: the context is alive.
        let context = unsafe { &*encoder.as_ptr() };
        let has_sets = hardware::is_hardware(codec) && matches!(codec.id(), Id::H264 | Id::HEVC);
        let has_wrong_times =
            codec.name().ends_with("_nvenc") && codec::version() < HAS_RIGHT_NVENC_TIMES;
        let reorders = properties(codec.id()) & ffi::AV_CODEC_PROP_REORDER != 0;
        let depth = if reorders { context.has_b_frames as u8 } else { 0 };
        let frame = av::Rational::from(context.framerate).invert();
        let length = av::Rescale::rescale(&1, frame, context.time_base).max(1);
        Self {
            is_in_drivers_memory: codec.name().ends_with("_v4l2m2m"),
            owes_sets: has_sets && context.extradata_size == 0,
            repeats_sets: has_sets && !container.has_codec_headers(),
            times: has_wrong_times.then(|| (DecodingTimes::new(depth), length)),
            ..Self::plain(codec.id())
        }
    }

    /// The next coded picture, made of what `receive` gives.
    pub fn next(
        &mut self,
        mut receive: impl FnMut(&mut Packet) -> Result<(), av::Error>,
    ) -> Result<Packet, av::Error> {
        loop {
            let may_wait =
                self.owes_sets && self.sets.is_empty() && self.waiting.len() < MOST_WAITING;
            if !may_wait && let Some(packet) = self.waiting.pop_front() {
                return self.with_sets(packet);
            }
            let mut packet = Packet::empty();
            match receive(&mut packet) {
                Err(av::Error::Eof) if !self.waiting.is_empty() => self.owes_sets = false,
                result => result.and_then(|()| self.add(packet))?,
            }
        }
    }

    fn add(&mut self, mut packet: Packet) -> Result<(), av::Error> {
        let bytes = packet.data().unwrap_or_default();
        let leading = parameter_sets::leading(self.codec, bytes);
        if let Some(sets) = parameter_sets::among(self.codec, &[&self.held_back, leading].concat())
        {
            self.sets = sets;
        }
        if !bytes.is_empty() && leading.len() == bytes.len() {
            self.held_back.extend(bytes);
            return Ok(());
        }
        if self.is_in_drivers_memory || !self.held_back.is_empty() {
            packet = refilled(&packet, &inserted(self.codec, &take(&mut self.held_back), bytes))?;
        }
        if let (Some((times, length)), Some(pts)) = (&mut self.times, packet.pts()) {
            packet.set_dts(Some(times.next(pts, *length)));
        }
        self.waiting.push_back(packet);
        Ok(())
    }

    fn with_sets(&mut self, packet: Packet) -> Result<Packet, av::Error> {
        let needs_them = take(&mut self.owes_sets) || self.repeats_sets && packet.is_key();
        let (codec, bytes) = (self.codec, packet.data().unwrap_or_default());
        if needs_them
            && parameter_sets::among(codec, parameter_sets::leading(codec, bytes)).is_none()
        {
            return refilled(&packet, &inserted(codec, &self.sets, bytes));
        }
        Ok(packet)
    }
}

/// A copy of `bytes`, with the times, the flags and the side data of `packet`.
fn refilled(packet: &Packet, bytes: &[u8]) -> Result<Packet, av::Error> {
    let mut copy = if bytes.is_empty() { Packet::empty() } else { Packet::copy(bytes) };
    // SAFETY: both packets are alive.
    checked(unsafe { ffi::av_packet_copy_props(copy.as_mut_ptr(), packet.as_ptr()) })?;
    Ok(copy)
}

#[cfg(test)]
mod tests {
    use ffmpeg_next::packet::Flags;

    use super::*;

    const SPS: &[u8] = &[0, 0, 0, 1, 0x67, 9];
    const PPS: &[u8] = &[0, 0, 0, 1, 0x68, 9];
    const DELIMITER: &[u8] = &[0, 0, 0, 1, 0x09, 0x10];
    const KEY: &[u8] = &[0, 0, 0, 1, 0x65, 9];
    const OTHER: &[u8] = &[0, 0, 0, 1, 0x41, 9];

    fn v4l2(repeats_sets: bool) -> Packets {
        let plain = Packets::plain(Id::H264);
        Packets { is_in_drivers_memory: true, owes_sets: true, repeats_sets, ..plain }
    }

    /// Each of `given` is the units of a packet. The driver has nothing more after each, as in a run.
    fn mended(mut packets: Packets, given: &[&[&[u8]]]) -> Vec<Vec<u8>> {
        let mut all = Vec::new();
        for units in given.iter().map(Some).chain([None]) {
            let mut next = units.map(|units| {
                let mut packet = Packet::copy(&units.concat());
                packet.set_flags(if units.contains(&KEY) { Flags::KEY } else { Flags::empty() });
                packet
            });
            let end = units.map_or(av::Error::Eof, |_| av::Error::Other { errno: libc::EAGAIN });
            while let Ok(packet) = packets.next(|to| next.take().map(|it| *to = it).ok_or(end)) {
                assert_eq!(packet.is_key(), packet.data().unwrap().ends_with(KEY));
                all.push(packet.data().unwrap().to_vec());
            }
        }
        all
    }

    #[test]
    fn key_frames_repeat_the_sets_only_where_the_container_has_no_header_for_them() {
        let given: &[&[&[u8]]] =
            &[&[SPS], &[PPS], &[KEY], &[OTHER], &[DELIMITER, KEY], &[SPS, PPS, KEY]];
        let whole = [SPS, PPS, KEY].concat();
        let expected =
            |third: &[&[u8]]| [whole.clone(), OTHER.into(), third.concat(), whole.clone()];
        assert_eq!(mended(v4l2(true), given), expected(&[DELIMITER, SPS, PPS, KEY]));
        assert_eq!(mended(v4l2(false), given), expected(&[DELIMITER, KEY]));
    }

    #[test]
    fn sets_that_come_after_the_first_picture_go_before_it() {
        let whole = [SPS, PPS, KEY].concat();
        assert_eq!(mended(v4l2(false), &[&[KEY], &[SPS, PPS]]), [&whole[..]]);
        let late = [SPS, PPS, OTHER];
        assert_eq!(mended(v4l2(false), &[&[KEY], &late]), [whole, late.concat()]);
        assert_eq!(mended(v4l2(true), &[&[KEY], &[OTHER]]), [KEY, OTHER], "none ever come");
    }

    #[test]
    fn no_packet_keeps_a_buffer_of_the_driver() {
        let drivers = Packet::copy(&[SPS, PPS, KEY].concat());
        // SAFETY: both packets are alive.
        let lend = |to: &mut Packet| unsafe {
            checked(ffi::av_packet_ref(to.as_mut_ptr(), drivers.as_ptr())).map(drop)
        };
        // SAFETY: the packet is alive, and has a buffer.
        let users = || unsafe { ffi::av_buffer_get_ref_count((*drivers.as_ptr()).buf) };
        let copied = v4l2(true).next(lend).unwrap();
        assert_eq!((users(), copied.data()), (1, drivers.data()));
        let _shared = Packets::plain(Id::H264).next(lend).unwrap();
        assert_eq!(users(), 2);
    }
}
