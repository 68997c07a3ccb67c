//! Converts subtitles from one text form to another. FFmpeg decodes them all to lines of ASS.
//!
//! MP4 shows one text at a time, so there cues that overlap are cut into stretches:
//!
//! ```text
//! 1 s to 4 s  "Hello"            1 s to 2 s  "Hello"
//! 2 s to 3 s  "(a door)"    ─▶   2 s to 3 s  "Hello", and "(a door)" below it
//!                                3 s to 4 s  "Hello"
//! ```
//!
//! A stretch is written once it has ended, when all that overlaps it is known. That is too late for
//! an MP4 in fragments, so there it is written as it starts, in pieces of half a second. The pauses
//! are written too, as empty cues: those that FFmpeg would add have no length, and the length that it
//! then guesses for them at the end of a fragment shifts all later cues.

use std::ffi::{CStr, CString};

use ffmpeg_next as av;
use ffmpeg_next::{
    Packet,
    codec::{Context, Id, Parameters},
    encoder, ffi,
    packet::Flags,
};

use crate::{
    audio::SECOND,
    av::{MILLISECOND, Window, checked, demux::Track, subtitles::CueDecoder},
    video::Size,
};

/// Has no styles, so that the font which a decoder makes up is not written into every cue.
const PLAIN_HEADER: &CStr = c"[Script Info]\r\n";
/// A line of ASS has this many fields before its text.
const FIELDS: usize = 8;

const PIECE: i64 = SECOND / 2;

struct Cue {
    span: [i64; 2],
    line: String,
}

pub(super) struct Converter {
    pub decoder: CueDecoder,
    encoder: Context,
    may_overlap: bool,
    is_fragmented: bool,
    /// In the order in which they came.
    cues: Vec<Cue>,
    /// How far stretches have been given.
    given: i64,
    /// Cues that the encoder has refused.
    refused: u64,
}

fn text(line: &str) -> &str {
    line.splitn(FIELDS + 1, ',').last().unwrap_or_default()
}

/// ASS writes a shape as numbers in place of text, after `\p1`.
fn is_drawing(line: &str) -> bool {
    text(line).split("\\p").skip(1).any(|rest| rest.starts_with(|next| ('1'..='9').contains(&next)))
}

impl Converter {
    /// For subtitles over a picture of `size`.
    pub fn new(
        from: &Track,
        encoder: &str,
        size: Size,
        is_fragmented: bool,
    ) -> Result<Self, av::Error> {
        let decoder = CueDecoder::new(from)?;
        let writes = encoder::find_by_name(encoder).ok_or(av::Error::EncoderNotFound)?;
        let may_overlap = writes.id() != Id::MOV_TEXT;

        let mut encoder = Context::new_with_codec(writes);
        let header = decoder.header().filter(|_| writes.id() != Id::SUBRIP).unwrap_or(PLAIN_HEADER);
        // SAFETY: the context is alive and not yet open, and frees its copy of the header.
        unsafe {
            let to = encoder.as_mut_ptr();
            (*to).subtitle_header = ffi::av_strdup(header.as_ptr()).cast();
            (*to).subtitle_header_size = header.count_bytes() as i32;
            (*to).time_base = MILLISECOND.into();
            if !may_overlap && from.parameters.id() == Id::ASS {
                // MP4 gives font sizes in the picture's pixels. Other forms leave them to the player.
                ((*to).width, (*to).height) = (size.width as i32, size.height as i32);
                ffi::av_opt_set_int((*to).priv_data, c"height".as_ptr(), size.height.into(), 0);
            }
            checked(ffi::avcodec_open2(to, writes.as_ptr(), std::ptr::null_mut()))?;
        }
        Ok(Self {
            decoder,
            encoder,
            may_overlap,
            is_fragmented,
            cues: Vec::new(),
            given: i64::MIN,
            refused: 0,
        })
    }

    /// How long before its time it wants a cue.
    pub fn lead(&self) -> i64 {
        if self.is_fragmented { PIECE } else { 0 }
    }

    pub fn parameters(&self) -> Result<Parameters, av::Error> {
        let mut parameters = Parameters::new();
        // SAFETY: both are alive.
        unsafe {
            checked(ffi::avcodec_parameters_from_context(
                parameters.as_mut_ptr(),
                self.encoder.as_ptr(),
            ))?;
        }
        Ok(parameters)
    }

    /// `origin` is the file's time that is zero.
    pub fn send(&mut self, packet: &Packet, origin: i64) {
        let Some(cue) = self.decoder.decode(packet, origin) else { return };
        let span = [cue.start, cue.end.unwrap_or(cue.start + SECOND / 1000)];
        // One that comes too late for its time is shown later.
        let span = span.map(|time| time + self.given.saturating_sub(span[0]).max(0));
        let lines =
            cue.lines.into_iter().filter(|line| !text(line).is_empty() && !is_drawing(line));
        self.cues.extend(lines.map(|line| Cue { span, line }));
    }

    /// How many cues it has left out.
    pub fn damaged(&self) -> u64 {
        self.decoder.damaged + self.refused
    }

    /// The next cue that is due in `window`, and its span.
    pub fn receive(&mut self, window: Window) -> Option<(Packet, [i64; 2])> {
        let known = if window.is_final { i64::MAX } else { window.reach };
        loop {
            if let Some(span) = self.pause(window) {
                let mut empty = Packet::copy(&[0, 0]);
                empty.set_flags(Flags::KEY);
                return Some((empty, span));
            }
            let Cue { span, line } = match self.may_overlap {
                true => (!self.cues.is_empty()).then(|| self.cues.remove(0))?,
                false => self.stretch(known)?,
            };
            match self.encode(line) {
                Some(packet) => return Some((packet, span)),
                None => self.refused += 1,
            }
        }
    }

    /// In fragments, the next piece of time that has no cue.
    fn pause(&mut self, window: Window) -> Option<[i64; 2]> {
        let start = self.given.max(window.zero);
        let next =
            self.cues.iter().filter(|cue| cue.span[1] > self.given).map(|cue| cue.span[0]).min();
        let piece = (!window.is_final).then_some(window.reach + PIECE);
        let end = next.into_iter().chain(piece).min()?;
        let is_due = self.is_fragmented && start < window.reach && start < end;
        self.given = if is_due { end } else { return None };
        Some([start, end])
    }

    /// All that shows together from the next start, until any cue starts or ends.
    fn stretch(&mut self, known: i64) -> Option<Cue> {
        self.cues.retain(|cue| cue.span[1] > self.given);
        let start = self.cues.iter().map(|cue| cue.span[0]).min()?.max(self.given);
        let edges = self.cues.iter().flat_map(|cue| cue.span).filter(|edge| *edge > start);
        let end = match self.is_fragmented {
            true => edges.min().filter(|_| start < known)?.min(known.saturating_add(PIECE)),
            false => edges.min().filter(|end| *end <= known)?,
        };
        let mut showing = self.cues.iter().filter(|cue| cue.span[0] <= start).map(|cue| &*cue.line);
        let first = showing.next()?.to_owned();
        let line = showing.fold(first, |line, next| line + "{\\r}\\N" + text(next));
        self.given = end;
        Some(Cue { span: [start, end], line })
    }

    fn encode(&mut self, line: String) -> Option<Packet> {
        let mut bytes = vec![0; 1024 + 16 * line.len()];
        let line = CString::new(line).ok()?;
        // SAFETY: the encoder is open, only reads the subtitle, and is told how much room it has.
        let size = unsafe {
            let (mut rect, mut subtitle): (ffi::AVSubtitleRect, ffi::AVSubtitle) =
                std::mem::zeroed();
            (rect.type_, rect.ass) = (ffi::AVSubtitleType::SUBTITLE_ASS, line.as_ptr().cast_mut());
            let mut rects = &raw mut rect;
            (subtitle.format, subtitle.num_rects, subtitle.rects) = (1, 1, &mut rects);
            let (encoder, room) = (self.encoder.as_mut_ptr(), bytes.len().try_into().ok()?);
            ffi::avcodec_encode_subtitle(encoder, bytes.as_mut_ptr(), room, &subtitle)
        };
        let mut packet = Packet::copy(&bytes[..usize::try_from(size).ok()?]);
        packet.set_flags(Flags::KEY);
        Some(packet)
    }
}
