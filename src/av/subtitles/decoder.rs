//! From packets of subtitles to cues. FFmpeg decodes every text form to lines of ASS.

use std::ffi::CStr;

use encoding_rs::Encoding;
use ffmpeg_next::{
    self as av, Packet,
    codec::{Context, Id},
    decoder, ffi,
    packet::Ref,
};

use crate::{
    av::{
        MICROSECOND, MILLISECOND, NANOSECOND, checked, demux::Track, ffi::properties, rescale,
        string,
    },
    effect::{Sprite, SpritePixels},
    video::Size,
};

pub(crate) fn is_text(codec: Id) -> bool {
    properties(codec) & ffi::AV_CODEC_PROP_TEXT_SUB != 0
}

pub(crate) struct DecodedCue {
    pub start: i64,
    /// With none, it shows until the next cue.
    pub end: Option<i64>,
    /// The fields of an event of ASS, as Matroska has them.
    pub lines: Vec<String>,
    pub pictures: Vec<Sprite>,
}

pub(crate) struct CueDecoder {
    context: Context,
    /// That of text which is not UTF-8.
    pub encoding: &'static Encoding,
    /// Whether there has been such text.
    pub has_recoded: bool,
    pub damaged: u64,
}

/// # Safety
/// `rect` is as a decoder gave it.
unsafe fn picture(rect: &ffi::AVSubtitleRect) -> Option<Sprite> {
    let size = Size::new(rect.w.try_into().ok()?, rect.h.try_into().ok()?).checked().ok()?;
    if rect.type_ != ffi::AVSubtitleType::SUBTITLE_BITMAP
        || rect.data[..2].iter().any(|data| data.is_null())
    {
        return None;
    }
    // SAFETY: a bitmap has its rows of indices, and a palette of as many colours as it says.
    let (palette, row) = unsafe {
        let palette =
            std::slice::from_raw_parts(rect.data[1].cast::<u32>(), rect.nb_colors as usize);
        let start = |y: i32| rect.data[0].offset((y * rect.linesize[0]) as isize);
        (palette, move |y| std::slice::from_raw_parts(start(y), rect.w as usize))
    };
    let color = |index: &u8| palette.get(usize::from(*index)).map_or(0, |argb| argb.rotate_left(8));
    let colors = (0..rect.h).flat_map(row).map(|index| color(index).to_be_bytes()).collect();
    Some(Sprite { corner: [rect.x, rect.y], size, pixels: SpritePixels::Colors(colors) })
}

impl CueDecoder {
    pub fn new(track: &Track) -> Result<Self, av::Error> {
        let codec = decoder::find(track.parameters.id()).ok_or(av::Error::DecoderNotFound)?;
        let mut context = track.decoding_context(codec.id())?;
        // SAFETY: the context is alive and not yet open.
        checked(unsafe {
            ffi::avcodec_open2(context.as_mut_ptr(), codec.as_ptr(), std::ptr::null_mut())
        })?;
        Ok(Self { context, encoding: encoding_rs::WINDOWS_1252, has_recoded: false, damaged: 0 })
    }

    /// The header of ASS that its lines go by.
    pub fn header(&self) -> Option<&CStr> {
        // SAFETY: the context is alive, and its header is null or a C string.
        unsafe {
            let header = (*self.context.as_ptr()).subtitle_header;
            (!header.is_null()).then(|| CStr::from_ptr(header.cast()))
        }
    }

    /// The size of the picture that its bitmaps are placed in, if it is known by now.
    pub fn canvas(&self) -> Option<Size> {
        // SAFETY: the context is alive.
        let raw = unsafe { &*self.context.as_ptr() };
        Size::new(raw.width.try_into().ok()?, raw.height.try_into().ok()?).checked().ok()
    }

    /// `origin` is the packet's time that is zero. A packet may hold only a part of a cue.
    pub fn decode(&mut self, packet: &Packet, origin: i64) -> Option<DecodedCue> {
        let (bytes, mut converted) = (packet.data().unwrap_or_default(), None);
        let is_plain = matches!(self.context.id(), Id::SUBRIP | Id::ASS | Id::WEBVTT | Id::TEXT);
        if is_plain && str::from_utf8(bytes).is_err() {
            let text = self.encoding.decode_without_bom_handling(bytes).0;
            let recoded = converted.insert(Packet::copy(text.as_bytes()));
            recoded.set_pts(packet.pts());
            recoded.set_duration(packet.duration());
            self.has_recoded = true;
        }
        let packet = converted.as_ref().unwrap_or(packet).as_ptr().cast_mut();
        // SAFETY: the decoder is open, and does not change the packet. A subtitle starts as zeros,
        // and has as many rectangles as it says, each with null or a C string.
        unsafe {
            let (mut subtitle, mut is_whole): (ffi::AVSubtitle, _) = (std::mem::zeroed(), 0);
            let code = ffi::avcodec_decode_subtitle2(
                self.context.as_mut_ptr(),
                &mut subtitle,
                &mut is_whole,
                packet,
            );
            self.damaged += u64::from(code < 0);
            let time = rescale(subtitle.pts, MICROSECOND, NANOSECOND) - origin;
            let at = |since: u32| time + rescale(since.into(), MILLISECOND, NANOSECOND);
            let (start, end) = (subtitle.start_display_time, subtitle.end_display_time);
            let rects =
                || (0..subtitle.num_rects as usize).map(|index| &**subtitle.rects.add(index));
            let cue = DecodedCue {
                start: at(start),
                end: (end > start && end != u32::MAX).then(|| at(end)),
                lines: rects()
                    .map(|rect| string(rect.ass))
                    .filter(|line| !line.is_empty())
                    .collect(),
                pictures: rects().filter_map(|rect| picture(rect)).collect(),
            };
            ffi::avsubtitle_free(&mut subtitle);
            (is_whole != 0).then_some(cue)
        }
    }
}
