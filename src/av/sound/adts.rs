//! AAC from a transport stream describes itself in each packet. Matroska wants that in its header,
//! and cannot go back for it in a pipe.

use ffmpeg_next::{
    Packet,
    codec::{Id, Parameters},
    packet::Mut,
};

use crate::av::ffi::set_extradata;

pub(crate) fn is_undescribed(parameters: &Parameters) -> bool {
    // SAFETY: the parameters are alive.
    parameters.id() == Id::AAC && unsafe { (*parameters.as_ptr()).extradata.is_null() }
}

/// The `AudioSpecificConfig` of an ADTS packet, unless its channels take more than that to describe.
fn config(packet: &[u8]) -> Option<[u8; 2]> {
    let &[0xff, 0xf0..=0xff, high, low, ..] = packet else { return None };
    let bits = u16::from_be_bytes([high, low]);
    let (object, rate, channels) = ((bits >> 14) + 1, bits >> 10 & 15, bits >> 6 & 7);
    (channels > 0).then(|| (object << 11 | rate << 7 | channels << 3).to_be_bytes())
}

/// Gives parameters that are undescribed the description in `packet`, and says whether it has one.
/// All packets must then be [stripped](strip).
pub(crate) fn describe(parameters: &mut Parameters, packet: &[u8]) -> bool {
    config(packet).inspect(|config| set_extradata(parameters, config)).is_some()
}

/// Takes the description off a packet. FFmpeg 5.1 would do so too, and then write it into a Matroska
/// header again, over the fields that follow.
pub(crate) fn strip(packet: &mut Packet) {
    let Some(&[0xff, flags @ 0xf0..=0xff, ..]) = packet.data() else { return };
    // A clear bit says that a checksum follows.
    let header = if flags & 1 == 0 { 9 } else { 7 };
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
