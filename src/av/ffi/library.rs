//! What every use of FFmpeg's C libraries needs: their set-up, their result codes and their strings.

use std::{
    ffi::{CStr, c_char, c_int},
    sync::Once,
};

use ffmpeg_next::{self as av, Codec, Packet, codec, decoder, ffi, packet::Ref};

use crate::video::Size;

pub(crate) const NO_MEMORY: av::Error = av::Error::Other { errno: libc::ENOMEM };

/// FFmpeg's log is one for the process, and would print. Its errors have no words until they are
/// registered.
pub(crate) fn prepare() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        av::log::set_level(av::log::Level::Quiet);
        av::error::register_all();
    });
}

/// The result of a C function, which is negative on failure.
pub(crate) fn checked(code: c_int) -> Result<c_int, av::Error> {
    if code < 0 { Err(code.into()) } else { Ok(code) }
}

/// Whether a codec has nothing to give, for now or for good.
pub(crate) fn is_drained(cause: &av::Error) -> bool {
    matches!(cause, av::Error::Eof | av::Error::Other { errno: ffi::EAGAIN })
}

/// Whether an edit list cuts the packet out.
pub(crate) fn is_cut(packet: &Packet) -> bool {
    // SAFETY: the packet is alive.
    unsafe { (*packet.as_ptr()).flags & ffi::AV_PKT_FLAG_DISCARD != 0 }
}

/// Opens a decoder. Threads that each take a frame are faster, but hold frames back.
pub(crate) fn open_decoder(
    mut context: codec::Context,
    codec: Codec,
    may_hold_back: bool,
) -> Result<decoder::Opened, av::Error> {
    // SAFETY: the context is alive and not yet open.
    let raw = unsafe { &mut *context.as_mut_ptr() };
    raw.thread_count = 0;
    // Or it would crop less on the left than the video says, to keep its rows aligned.
    raw.flags |= ffi::AV_CODEC_FLAG_UNALIGNED as i32;
    raw.thread_type = ffi::FF_THREAD_SLICE | if may_hold_back { ffi::FF_THREAD_FRAME } else { 0 };
    // With room for the codec's padding; the exact limit is checked on the picture.
    raw.max_pixels = i64::from(Size::MAX_PIXELS) * 9 / 8;
    context.decoder().open_as(codec)
}

/// # Safety
/// `text` is null or a C string.
pub(crate) unsafe fn string(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned()
}

/// Gives `parameters` their codec's own bytes.
pub(crate) fn set_extradata(parameters: &mut av::codec::Parameters, bytes: &[u8]) {
    // SAFETY: the parameters are alive, and free the memory, which has the padding that FFmpeg asks for.
    unsafe {
        let memory = ffi::av_mallocz(bytes.len() + ffi::AV_INPUT_BUFFER_PADDING_SIZE as usize);
        if !memory.is_null() {
            memory.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            let raw = &mut *parameters.as_mut_ptr();
            ffi::av_free(raw.extradata.cast());
            (raw.extradata, raw.extradata_size) = (memory.cast(), bytes.len() as i32);
        }
    }
}

/// The `AV_CODEC_PROP_` flags of a codec.
pub(crate) fn properties(codec: av::codec::Id) -> c_int {
    // SAFETY: a descriptor is null or static.
    unsafe { ffi::avcodec_descriptor_get(codec.into()).as_ref() }.map_or(0, |known| known.props)
}

pub(crate) fn extradata(parameters: &av::codec::Parameters) -> &[u8] {
    // SAFETY: the parameters are alive, and have as many bytes as they say.
    unsafe {
        let raw = &*parameters.as_ptr();
        match raw.extradata_size {
            ..=0 => &[],
            size => std::slice::from_raw_parts(raw.extradata, size as usize),
        }
    }
}
