//! Chapters and the timecode, moved to the part of the input that an output has.

use std::ffi::CString;

use ffmpeg_next::{Rational, ffi};

use crate::{
    audio::SECOND,
    av::{Chapter, NANOSECOND, Window, checked, mux::Header, rescale, string},
};

/// Makes the header of each file that an output has.
#[derive(Default)]
pub(crate) struct Headers {
    /// Its chapters are at the input's times.
    pub(super) whole: Header,
    /// That of the frame at the time `first_frame`.
    pub(super) timecode: Option<String>,
    pub(super) first_frame: i64,
    pub(super) is_timecode_a_track: bool,
}

impl Headers {
    /// For a file that has `window`.
    pub fn of(&self, window: Window) -> Header {
        let mut header =
            Header { chapters: chapters(&self.whole.chapters, window), ..self.whole.clone() };
        let code = self.timecode.as_ref().zip(header.tracks[0].rate).and_then(|(first, rate)| {
            timecode(
                first,
                rate,
                rescale(window.zero - self.first_frame, NANOSECOND, rate.invert()),
            )
        });
        let tags =
            if self.is_timecode_a_track { &mut header.tracks[0].tags } else { &mut header.tags };
        code.iter().for_each(|code| tags.set("timecode", code));
        header
    }
}

/// The chapters that reach into `window`, cut to it.
fn chapters(all: &[Chapter], window: Window) -> Vec<Chapter> {
    let cut = |chapter: &Chapter| {
        let [start, end] = [chapter.start, chapter.end.max(chapter.start)]
            .map(|time| time.clamp(window.zero, window.limit));
        // Matroska has chapters that are a mark, with no length.
        let is_mark =
            chapter.end <= chapter.start && start == chapter.start && start < window.limit;
        let (start, end, tags) = (start - window.zero, end - window.zero, chapter.tags.clone());
        (end - start >= SECOND / 1000 || is_mark).then_some(Chapter { start, end, tags })
    };
    all.iter().filter_map(cut).collect()
}

/// The timecode `frames` after `first`, if that is one at this rate. It counts in drop-frame if
/// `first` does, which a `;` before the frames says.
pub(super) fn timecode(first: &str, rate: Rational, frames: i64) -> Option<String> {
    let (first, mut text) =
        (CString::new(first).ok()?, [0; ffi::AV_TIMECODE_STR_SIZE as usize + 8]);
    // SAFETY: a timecode is plain numbers, and the text has the room that FFmpeg asks for.
    let made = unsafe {
        let (mut code, log) = (std::mem::zeroed(), std::ptr::null_mut());
        checked(ffi::av_timecode_init_from_string(&mut code, rate.into(), first.as_ptr(), log))
            .ok()?;
        code.flags |= ffi::AVTimecodeFlag::AV_TIMECODE_FLAG_24HOURSMAX as u32;
        let frames = frames.clamp(0, 1 << 30) as i32;
        string(ffi::av_timecode_make_string(&code, text.as_mut_ptr(), frames))
    };
    // At a low rate, FFmpeg gives the frames one digit.
    let (seconds, frames) = made.split_at(made.rfind([':', ';'])? + 1);
    Some(format!("{seconds}{frames:0>2}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timecode_skips_dropped_numbers_and_wraps_at_midnight() {
        crate::av::ffi::prepare();
        let ntsc = Rational(30000, 1001);
        assert_eq!(timecode("00:00:59;29", ntsc, 1).unwrap(), "00:01:00;02");
        assert_eq!(timecode("00:09:59;29", ntsc, 1).unwrap(), "00:10:00;00");
        assert_eq!(timecode("00:00:59:29", ntsc, 1).unwrap(), "00:01:00:00");
        assert_eq!(timecode("23:59:59:24", Rational(25, 1), 2).unwrap(), "00:00:00:01");
        assert_eq!(timecode("00:00:00;00", Rational(25, 1), 0), None);
    }
}
