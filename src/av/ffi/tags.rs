//! FFmpeg's pixel formats and colour tags, and ours. Both sides number colours as ITU-T H.273 does.

use std::ffi::{CStr, CString};

use ffmpeg_next::{codec, ffi, format::Pixel, frame};

use super::string;
use crate::video::{
    Color, FieldOrder, Model, PixelFormat, Primaries, Range, Siting, Size, Transfer, VideoInfo,
};

/// Values of `AVChromaLocation`.
const SITINGS: [(i64, Siting); 3] = [(1, Siting::Left), (2, Siting::Center), (3, Siting::TopLeft)];
/// Values of `AVColorRange`.
const RANGES: [(i64, Range); 2] = [(1, Range::Limited), (2, Range::Full)];

pub(crate) fn name_of(pixel: Pixel) -> String {
    // SAFETY: it gives null or a static string.
    unsafe { string(ffi::av_get_pix_fmt_name(pixel.into())) }
}

fn named(name: &str) -> Pixel {
    let name = CString::new(name).unwrap_or_default();
    // SAFETY: the name is a C string.
    unsafe { ffi::av_get_pix_fmt(name.as_ptr()) }.into()
}

pub(crate) fn theirs(format: PixelFormat) -> Pixel {
    named(format.name())
}

/// Our format with the same layout. FFmpeg's `yuvj` formats are `yuv` in full range.
pub(crate) fn ours(pixel: Pixel) -> Option<PixelFormat> {
    name_of(pixel).replace("yuvj", "yuv").parse().ok()
}

pub(crate) fn is_always_full_range(pixel: Pixel) -> bool {
    name_of(pixel).starts_with("yuvj")
}

/// The one among `formats` that loses least of `pixel`.
pub(crate) fn nearest(
    pixel: Pixel,
    formats: impl Iterator<Item = PixelFormat>,
) -> Option<PixelFormat> {
    let list: Vec<ffi::AVPixelFormat> =
        formats.map(theirs).chain([Pixel::None]).map(Into::into).collect();
    // SAFETY: the list ends in NONE; a descriptor is null or static.
    let best = unsafe {
        let flags = ffi::av_pix_fmt_desc_get(pixel.into()).as_ref()?.flags;
        let has_alpha = flags & ffi::AV_PIX_FMT_FLAG_ALPHA as u64 != 0;
        ffi::avcodec_find_best_pix_fmt_of_list(
            list.as_ptr(),
            pixel.into(),
            has_alpha.into(),
            std::ptr::null_mut(),
        )
    };
    ours(best.into())
}

fn meaning<T: Copy>(table: &[(i64, T)], code: i64) -> Option<T> {
    table.iter().find(|row| row.0 == code).map(|row| row.1)
}

fn code<T: PartialEq>(table: &[(i64, T)], value: T) -> i64 {
    table.iter().find(|row| row.1 == value).map_or(0, |row| row.0)
}

/// The number in a field that C declares as an enum. Decoders store there what the file says, and to
/// read a number with no name as the Rust enum would be undefined.
macro_rules! number {
    ($structure:expr, $field:ident) => {
        // SAFETY: the structure is alive, and C's enums have the size of an `int`.
        unsafe { (&raw const (*$structure.as_ptr()).$field).cast::<u32>().read() }
    };
}

/// The primaries and the transfer curve, each unspecified if H.273 reserves its number. Encoders
/// refuse those.
pub(crate) fn named_colors(primaries: u32, transfer: u32) -> (Primaries, Transfer) {
    (
        if matches!(primaries, 1 | 4..=12 | 22) {
            Primaries(primaries as u8)
        } else {
            Primaries::UNSPECIFIED
        },
        if matches!(transfer, 1 | 4..=18) {
            Transfer(transfer as u8)
        } else {
            Transfer::UNSPECIFIED
        },
    )
}

/// What `picture` says of its colours, if it were in `format`. The rest is as for an untagged stream.
pub(crate) fn color(picture: &frame::Video, format: PixelFormat) -> Color {
    let mut color = Color::untagged(format, Size::new(picture.width(), picture.height()));
    (color.primaries, color.transfer) =
        named_colors(number!(picture, color_primaries), number!(picture, color_trc));
    if format.model() != Model::Rgb {
        color.set_matrix_code(number!(picture, colorspace) as u8);
        let implied = is_always_full_range(picture.format()).then_some(Range::Full);
        let stated = meaning(&RANGES, number!(picture, color_range).into());
        color.range = implied.or(stated).unwrap_or(color.range);
    }
    if format.subsampling() != [1, 1] {
        let stated = meaning(&SITINGS, number!(picture, chroma_location).into());
        color.siting = stated.unwrap_or(color.siting);
    }
    color
}

pub(crate) fn field_order(picture: &frame::Video) -> FieldOrder {
    match (picture.is_interlaced(), picture.is_top_first()) {
        (false, _) => FieldOrder::Progressive,
        (true, true) => FieldOrder::TopFirst,
        (true, false) => FieldOrder::BottomFirst,
    }
}

/// The encoder options that tag its stream as `info`.
pub(crate) fn options(info: &VideoInfo) -> [(&'static CStr, i64); 6] {
    let VideoInfo { color, format, .. } = info;
    let siting = if format.subsampling() == [1, 1] { 0 } else { code(&SITINGS, color.siting) };
    let matrix = if format.model() == Model::Rgb { 0 } else { color.matrix_code() };
    // Values of `AVFieldOrder`: progressive, TT and BB.
    let field_order = 1 + info.field_order as i64;
    let (primaries, transfer) = named_colors(color.primaries.0.into(), color.transfer.0.into());
    [
        (c"colorspace", matrix.into()),
        (c"color_range", code(&RANGES, color.range)),
        (c"color_primaries", primaries.0.into()),
        (c"color_trc", transfer.0.into()),
        (c"chroma_sample_location", siting),
        (c"field_order", field_order),
    ]
}

/// Gives `picture` the tags of the encoder that it is for, since some encoders look only there.
pub(crate) fn mark(picture: &mut frame::Video, encoder: &codec::Context, order: FieldOrder) {
    // SAFETY: both are alive, and this is the only reference to the frame. The enums are copied as
    // bytes, since an option of the user's may have put any number in them.
    unsafe {
        let (from, to) = (encoder.as_ptr(), picture.as_mut_ptr());
        (&raw mut (*to).colorspace).copy_from(&raw const (*from).colorspace, 1);
        (&raw mut (*to).color_range).copy_from(&raw const (*from).color_range, 1);
        (&raw mut (*to).color_primaries).copy_from(&raw const (*from).color_primaries, 1);
        (&raw mut (*to).color_trc).copy_from(&raw const (*from).color_trc, 1);
        (&raw mut (*to).chroma_location).copy_from(&raw const (*from).chroma_sample_location, 1);
        (*to).sample_aspect_ratio = (*from).sample_aspect_ratio;
    }
    set_field_order(picture, order);
}

/// For a `picture` that says none yet, or the same.
pub(crate) fn set_field_order(picture: &mut frame::Video, order: FieldOrder) {
    // SAFETY: the frame is alive.
    let raw = unsafe { &mut *picture.as_mut_ptr() };
    let [is_interlaced, is_top_first] =
        [order != FieldOrder::Progressive, order == FieldOrder::TopFirst].map(i32::from);
    #[cfg(ffmpeg_6_1)]
    {
        raw.flags |= is_interlaced * ffi::AV_FRAME_FLAG_INTERLACED;
        raw.flags |= is_top_first * ffi::AV_FRAME_FLAG_TOP_FIELD_FIRST;
    }
    #[cfg(not(ffmpeg_6_1))]
    {
        (raw.interlaced_frame, raw.top_field_first) = (is_interlaced, is_top_first);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_format_is_ffmpegs_of_the_same_name_and_size() {
        for &format in PixelFormat::ALL {
            // SAFETY: it takes only numbers.
            let bytes = unsafe { ffi::av_image_get_buffer_size(theirs(format).into(), 19, 7, 1) };
            assert_eq!(bytes as usize, format.frame_bytes(Size::new(19, 7)), "{format}");
            assert_eq!(ours(theirs(format)), Some(format));
        }
    }
}
