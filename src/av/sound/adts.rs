//! AAC from a transport stream describes itself in each packet. Matroska wants that in its header,
//! and cannot go back for it in a pipe.

use ffmpeg_next::{
    Packet,
    codec::{Id, Parameters},
    packet::Mut,
};

use crate::{
    audio::{ChannelLayout, SECOND, SoundFormat},
    av::ffi::set_extradata,
};

pub(crate) fn is_undescribed(parameters: &Parameters) -> bool {
    // SAFETY: the parameters are alive.
    parameters.id() == Id::AAC && unsafe { (*parameters.as_ptr()).extradata.is_null() }
}

/// By their numbers in a description (ISO/IEC 14496-3, table 1.18).
const RATES: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350,
];
const LAYOUTS: [u64; 7] = [0x4, 0x3, 0x7, 0x107, 0x37, 0x3f, 0x63f];
const FRAME_SAMPLES: i64 = 1024;
const HEADER_BYTES: usize = 7;

/// The start of an `AudioSpecificConfig`: five bits for the kind of AAC, four for the rate and four for the layout.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Config(u16);

impl Config {
    /// That of an ADTS packet.
    pub fn of_packet(packet: &[u8]) -> Option<Self> {
        let &[0xff, 0xf0..=0xff, high, low, ..] = packet else { return None };
        let bits = u16::from_be_bytes([high, low]);
        let (object, rate, channels) = ((bits >> 14) + 1, bits >> 10 & 15, bits >> 6 & 7);
        Some(Self(object << 11 | rate << 7 | channels << 3))
    }

    pub fn of_extradata(bytes: &[u8]) -> Option<Self> {
        Some(Self(u16::from_be_bytes(*bytes.first_chunk()?) & !7))
    }

    /// Without the doubling that HE-AAC adds.
    fn rate(self) -> Option<u32> {
        RATES.get(usize::from(self.0 >> 7 & 15)).copied()
    }

    /// `None` if its channels take more than a number to describe.
    pub fn format(self) -> Option<SoundFormat> {
        let mask = LAYOUTS.get(usize::from(self.0 >> 3 & 15).checked_sub(1)?)?;
        Some(SoundFormat { rate: self.rate()?, layout: ChannelLayout::Speakers(*mask) })
    }

    /// How long a packet lasts.
    pub fn length(self) -> Option<i64> {
        Some(FRAME_SAMPLES * SECOND / i64::from(self.rate()?))
    }

    /// `packet` of plain AAC, with this as its ADTS header.
    pub fn wrap(self, packet: &Packet) -> Packet {
        let (rate, channels) = (u64::from(self.0 >> 7 & 15), u64::from(self.0 >> 3 & 7));
        let size = (HEADER_BYTES + packet.size()) as u64;
        let header = 0xfff1 << 40 | 1 << 38 | rate << 34 | channels << 30 | size << 13 | 0x7ff << 2;
        let mut wrapped =
            Packet::copy(&[&header.to_be_bytes()[1..], packet.data().unwrap_or_default()].concat());
        wrapped.set_pts(packet.pts());
        wrapped.set_duration(packet.duration());
        wrapped.set_flags(packet.flags());
        wrapped
    }
}

/// Gives parameters that are undescribed the description in `packet`, and says whether it has one.
/// All packets must then be [stripped](strip).
pub(crate) fn describe(parameters: &mut Parameters, packet: &[u8]) -> bool {
    let config = Config::of_packet(packet).filter(|config| config.format().is_some());
    config.inspect(|config| set_extradata(parameters, &config.0.to_be_bytes())).is_some()
}

/// Takes the description off a packet. FFmpeg 5.1 would do so too, and then write it into a Matroska
/// header again, over the fields that follow.
pub(crate) fn strip(packet: &mut Packet) {
    let Some(&[0xff, flags @ 0xf0..=0xff, ..]) = packet.data() else { return };
    // A clear bit says that a checksum follows.
    let header = HEADER_BYTES + if flags & 1 == 0 { 2 } else { 0 };
    if packet.size() > header {
        // SAFETY: the packet is alive and has more bytes than that. Its buffer is freed by another pointer.
        unsafe {
            let raw = &mut *packet.as_mut_ptr();
            (raw.data, raw.size) = (raw.data.add(header), raw.size - header as i32);
        }
    }
}

/// Whether the three bits that an ADTS header has for the layout are enough, or it is not AAC.
/// FFmpeg 9 gives 7.1 the number 12.
pub(crate) fn can_number(parameters: &Parameters) -> bool {
    // SAFETY: the parameters are alive, and their extra data has the stated size.
    let second = unsafe {
        let raw = &*parameters.as_ptr();
        (raw.extradata_size >= 2).then(|| *raw.extradata.add(1))
    };
    parameters.id() != Id::AAC || second.is_none_or(|byte| byte >> 3 & 15 <= 7)
}
