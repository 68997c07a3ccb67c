//! AAC from a transport stream describes itself in each packet. Matroska wants that in its header,
//! and cannot go back for it in a pipe.

use ffmpeg_next::{
    codec::{Id, Parameters},
    ffi,
};

pub(super) fn is_undescribed(parameters: &Parameters) -> bool {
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

/// Gives parameters that are undescribed the description in `packet`, if it has one.
pub(super) fn describe(parameters: &mut Parameters, packet: &[u8]) {
    let Some(config) = config(packet) else { return };
    // SAFETY: the parameters are alive, and free the memory, which has the padding that FFmpeg asks for.
    unsafe {
        let memory = ffi::av_mallocz(config.len() + ffi::AV_INPUT_BUFFER_PADDING_SIZE as usize);
        if let Some(start) = memory.cast::<[u8; 2]>().as_mut() {
            *start = config;
            let raw = &mut *parameters.as_mut_ptr();
            (raw.extradata, raw.extradata_size) = (memory.cast(), config.len() as i32);
        }
    }
}
