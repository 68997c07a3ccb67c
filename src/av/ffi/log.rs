//! Why FFmpeg failed, in its own words.
//!
//! Its result codes say little: a missing driver is "Operation not permitted". The cause is in its
//! log, of which there is one for the process. So the log is taken over only once hardware or the
//! network is asked for, and what other threads write goes on to FFmpeg's own handler.

use std::{
    cell::RefCell,
    ffi::{c_char, c_int, c_void},
    sync::Once,
};

use ffmpeg_next::{self as av, ffi};

use super::string;

/// The last lines are the nearest to the failure.
const MOST_LINES: usize = 3;

/// C's `va_list` as a parameter. Where it is an array, a function gets a pointer.
#[cfg(target_arch = "x86_64")]
type Arguments = *mut ffi::__va_list_tag;
#[cfg(not(target_arch = "x86_64"))]
type Arguments = ffi::va_list;

thread_local! {
    /// While this thread captures the log.
    static CAPTURED: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
}

/// The warnings and errors that FFmpeg has logged during some calls.
#[derive(Default)]
pub(crate) struct CapturedLog(Vec<String>);

impl CapturedLog {
    /// Adds those that `work` causes on this thread.
    pub fn during<T>(&mut self, work: impl FnOnce() -> T) -> T {
        static ONCE: Once = Once::new();
        // SAFETY: the handler may be called from any thread, at any time.
        ONCE.call_once(|| unsafe { ffi::av_log_set_callback(Some(capture)) });
        let outer = CAPTURED.replace(Some(std::mem::take(&mut self.0)));
        let result = work();
        self.0 = CAPTURED.replace(outer).unwrap_or_default();
        result
    }

    /// They as one line, or `otherwise` if there are none.
    pub fn or(&self, otherwise: impl ToString) -> String {
        if self.0.is_empty() { otherwise.to_string() } else { self.0.join("; ") }
    }
}

/// Whether `phrase` is among those that this thread is collecting now.
pub(crate) fn has_logged(phrase: &str) -> bool {
    CAPTURED.with_borrow(|captured| captured.iter().flatten().any(|line| line.contains(phrase)))
}

/// The result of `work`, with FFmpeg's reason if it fails.
pub(crate) fn explained<T>(work: impl FnOnce() -> Result<T, av::Error>) -> Result<T, String> {
    let mut log = CapturedLog::default();
    log.during(work).map_err(|cause| log.or(cause))
}

unsafe extern "C" fn capture(
    object: *mut c_void,
    level: c_int,
    form: *const c_char,
    list: Arguments,
) {
    // A driver may log while its thread ends, when the thread's variables are gone.
    let is_capturing = CAPTURED.try_with(|captured| captured.borrow().is_some()).unwrap_or(false);
    // The higher bits of a level are a colour.
    if !is_capturing || level & 0xff > ffi::AV_LOG_WARNING {
        // SAFETY: these are the arguments that FFmpeg gave.
        return unsafe { ffi::av_log_default_callback(object, level, form, list) };
    }
    let (mut room, mut has_prefix) = ([0; 512], 0);
    // SAFETY: likewise, and it ends the text within the room.
    let text = unsafe {
        let (start, length) = (room.as_mut_ptr(), room.len() as c_int);
        ffi::av_log_format_line2(object, level, form, list, start, length, &mut has_prefix);
        string(start)
    };
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let line = line.trim_end_matches(['.', '!']).to_owned();
    CAPTURED.with_borrow_mut(|captured| {
        if let Some(lines) =
            captured.as_mut().filter(|all| !line.is_empty() && !all.contains(&line))
        {
            lines.push(line);
            lines.drain(..lines.len().saturating_sub(MOST_LINES));
        }
    });
}
