//! What every use of FFmpeg's C libraries needs: their set-up, their result codes and their strings.

use std::{
    ffi::{CStr, c_char, c_int},
    sync::Once,
};

use ffmpeg_next::{self as av, ffi};

/// FFmpeg's log is one for the process, and would print. Its errors have no words until they are
/// registered.
pub(super) fn prepare() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        av::log::set_level(av::log::Level::Quiet);
        av::error::register_all();
    });
}

/// The result of a C function, which is negative on failure.
pub(super) fn checked(code: c_int) -> Result<c_int, av::Error> {
    if code < 0 { Err(code.into()) } else { Ok(code) }
}

/// Whether a codec has nothing to give, for now or for good.
pub(super) fn is_drained(cause: &av::Error) -> bool {
    matches!(cause, av::Error::Eof | av::Error::Other { errno: ffi::EAGAIN })
}

/// # Safety
/// `text` is null or a C string.
pub(super) unsafe fn string(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned()
}

/// A tag of a file or a stream. Tags need not be UTF-8, which ffmpeg-next takes them to be.
pub(super) fn tag(tags: &av::DictionaryRef<'_>, key: &CStr) -> Option<String> {
    // SAFETY: the dictionary is alive, and an entry's value is a C string.
    unsafe {
        ffi::av_dict_get(tags.as_ptr(), key.as_ptr(), std::ptr::null(), 0)
            .as_ref()
            .map(|entry| string(entry.value))
    }
}
