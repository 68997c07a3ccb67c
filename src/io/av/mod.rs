//! Compressed video and sound, through FFmpeg's libraries.
//!
//! ```text
//! file ─▶ demux ─▶ decode ─▶ conform ─▶ source        sink ─▶ encode ─▶ mux ─▶ file
//!   └───▶ demux, once for each track ─▶ sound (─▶ transcode) ───────────▲
//! ```
//!
//! FFmpeg never gets a file's name, only its bytes, so no name is taken for a protocol or a pattern.
//! Times here are signed nanoseconds.
#![allow(unsafe_code)]

mod adts;
mod clock;
mod codecs;
mod conform;
mod decode;
mod demux;
mod encode;
mod microphone;
mod mux;
mod packets;
mod scaler;
mod sink;
mod sound;
mod source;
mod tags;
mod transcode;

use std::{
    ffi::{CStr, c_char, c_int},
    sync::Once,
};

pub(super) use codecs::Container;
pub(super) use demux::Media;
use ffmpeg_next::{self as av, Rational, ffi};
pub(super) use microphone::Microphone;
pub(super) use packets::PacketDecoder;
pub(super) use sink::EncodedSink;
pub(super) use source::DecodedSource;

const SECOND: i64 = 1_000_000_000;
const NANOSECOND: Rational = Rational(1, SECOND as i32);

/// FFmpeg's log is one for the process, and would print. Its errors have no words until they are
/// registered.
fn prepare() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        av::log::set_level(av::log::Level::Quiet);
        av::error::register_all();
    });
}

/// Far from overflow, whatever a damaged file says: some 36 years.
fn rescale(time: i64, from: Rational, to: Rational) -> i64 {
    av::Rescale::rescale(&time, from, to).clamp(-1 << 60, 1 << 60)
}

/// The result of a C function, which is negative on failure.
fn checked(code: c_int) -> Result<c_int, av::Error> {
    if code < 0 { Err(code.into()) } else { Ok(code) }
}

/// Whether a codec has nothing to give, for now or for good.
fn is_drained(cause: &av::Error) -> bool {
    matches!(cause, av::Error::Eof | av::Error::Other { errno: ffi::EAGAIN })
}

/// # Safety
/// `text` is null or a C string.
unsafe fn string(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned()
}

/// A tag of a file or a stream. Tags need not be UTF-8, which ffmpeg-next takes them to be.
fn tag(tags: &av::DictionaryRef<'_>, key: &CStr) -> Option<String> {
    // SAFETY: the dictionary is alive, and an entry's value is a C string.
    unsafe {
        ffi::av_dict_get(tags.as_ptr(), key.as_ptr(), std::ptr::null(), 0)
            .as_ref()
            .map(|entry| string(entry.value))
    }
}
