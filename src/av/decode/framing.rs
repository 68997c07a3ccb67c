//! Which part of a decoded picture is shown, and where it goes in a frame of another shape.

use ffmpeg_next::{self as av, ffi, frame};

use crate::{
    av::{Margins, checked},
    video::{Range, Size},
};

/// Pictures whose shapes differ by less than this, as 854x480 and 1280x720 do, are scaled to match.
const SHAPE_TOLERANCE: f64 = 0.015;

/// Narrows `picture` to what is inside `margins`. No pixel is moved.
pub(crate) fn crop(picture: &mut frame::Video, margins: Margins) -> Result<(), av::Error> {
    // SAFETY: the frame is alive, and FFmpeg checks the margins against its size.
    unsafe {
        let raw = &mut *picture.as_mut_ptr();
        [raw.crop_top, raw.crop_bottom, raw.crop_left, raw.crop_right] = margins;
        let cropped =
            checked(ffi::av_frame_apply_cropping(raw, ffi::AV_FRAME_CROP_UNALIGNED as i32));
        [raw.crop_top, raw.crop_bottom, raw.crop_left, raw.crop_right] = [0; 4];
        cropped.map(drop)
    }
}

/// The largest size within `whole` for a picture that is `stretch` times as wide for its height.
pub(crate) fn fitted(whole: Size, stretch: f64) -> Size {
    let shrunk = |length: u32, by: f64| {
        ((f64::from(length) * by / 2.0).round() as u32 * 2).clamp(2.min(length), length)
    };
    match stretch {
        _ if (stretch - 1.0).abs() < SHAPE_TOLERANCE => whole,
        ..1.0 => Size::new(shrunk(whole.width, stretch), whole.height),
        _ => Size::new(whole.width, shrunk(whole.height, stretch.recip())),
    }
}

/// `picture` in the middle of a black frame of `size`.
pub(crate) fn with_bars(
    picture: &frame::Video,
    size: Size,
    range: Range,
) -> Result<frame::Video, av::Error> {
    let (mut whole, mut middle) = (frame::Video::empty(), frame::Video::empty());
    whole.set_format(picture.format());
    whole.set_width(size.width);
    whole.set_height(size.height);
    let [across, down] =
        [size.width - picture.width(), size.height - picture.height()].map(|spare| spare as usize);
    // Multiples of four keep the chroma of every format in its place.
    let [left, top] = [across, down].map(|spare| spare / 2 / 4 * 4);
    let range = match range {
        Range::Full => ffi::AVColorRange::AVCOL_RANGE_JPEG,
        _ => ffi::AVColorRange::AVCOL_RANGE_MPEG,
    };
    // SAFETY: the frames are alive. `middle` is a view of `whole`, with the size of `picture`.
    unsafe {
        let raw = &mut *whole.as_mut_ptr();
        checked(ffi::av_frame_get_buffer(raw, 0))?;
        let strides = raw.linesize.map(|stride| stride as isize);
        let (planes, pixel) = (raw.data.as_mut_ptr(), picture.format().into());
        checked(ffi::av_image_fill_black(
            planes,
            strides.as_ptr(),
            pixel,
            range,
            raw.width,
            raw.height,
        ))?;
        checked(ffi::av_frame_ref(middle.as_mut_ptr(), raw))?;
        crop(&mut middle, [top, down - top, left, across - left])?;
        checked(ffi::av_frame_copy(middle.as_mut_ptr(), picture.as_ptr()))?;
    }
    Ok(whole)
}
