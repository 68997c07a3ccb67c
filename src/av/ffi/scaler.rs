//! swscale, for pictures that the GPU path cannot take as they are.

use std::ptr::NonNull;

use ffmpeg_next::{self as av, ffi, format::Pixel, frame, software::scaling::Flags};

use super::checked;
use crate::video::{Matrix, Range, Size};

/// All that swscale needs to know of a picture.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Shape {
    pub pixel: Pixel,
    pub size: Size,
    pub matrix: Matrix,
    pub range: Range,
}

pub(crate) struct Scaler {
    context: NonNull<ffi::SwsContext>,
    pub from: Shape,
    to: Shape,
}

// SAFETY: a scaler has no tie to a thread, and this is its only owner.
unsafe impl Send for Scaler {}

impl Scaler {
    /// The ranges are set before it starts, or it would take a change of range alone for a plain copy.
    pub fn new(from: Shape, to: Shape) -> Result<Self, av::Error> {
        // SAFETY: it takes nothing.
        let context = NonNull::new(unsafe { ffi::sws_alloc_context() });
        let scaler =
            Self { context: context.ok_or(av::Error::Other { errno: libc::ENOMEM })?, from, to };
        let flags = Flags::BICUBIC | Flags::ACCURATE_RND | Flags::FULL_CHR_H_INT;
        let [from_range, to_range] = [from, to].map(|shape| i32::from(shape.range == Range::Full));
        let options = [
            (c"srcw", from.size.width as i32),
            (c"srch", from.size.height as i32),
            (c"src_format", ffi::AVPixelFormat::from(from.pixel) as i32),
            (c"src_range", from_range),
            (c"dstw", to.size.width as i32),
            (c"dsth", to.size.height as i32),
            (c"dst_format", ffi::AVPixelFormat::from(to.pixel) as i32),
            (c"dst_range", to_range),
            (c"sws_flags", flags.bits()),
        ];
        let (context, none) = (scaler.context.as_ptr(), std::ptr::null_mut());
        // SAFETY: the context is alive and has options, and the tables are static. If it refuses
        // those, it keeps its defaults.
        unsafe {
            for (key, value) in options {
                checked(ffi::av_opt_set_int(context.cast(), key.as_ptr(), value.into(), 0))?;
            }
            checked(ffi::sws_init_context(context, none, none))?;
            let [from, to] =
                [from, to].map(|shape| ffi::sws_getCoefficients(shape.matrix.code().into()));
            ffi::sws_setColorspaceDetails(
                context,
                from,
                from_range,
                to,
                to_range,
                0,
                1 << 16,
                1 << 16,
            );
        }
        Ok(scaler)
    }

    /// Panics unless `picture` has the format and the size of `from`.
    pub fn run(&mut self, picture: &frame::Video) -> Result<frame::Video, av::Error> {
        let (Size { width, height }, size) =
            (self.to.size, Size::new(picture.width(), picture.height()));
        assert!(picture.format() == self.from.pixel && size == self.from.size);
        let mut converted = frame::Video::empty();
        converted.set_format(self.to.pixel);
        converted.set_width(width);
        converted.set_height(height);
        // SAFETY: all three are alive, and each frame has the shape that the context was made for.
        unsafe {
            let (from, to) = (picture.as_ptr(), converted.as_mut_ptr());
            checked(ffi::av_frame_get_buffer(to, 0))?;
            checked(ffi::sws_scale(
                self.context.as_ptr(),
                (*from).data.as_ptr().cast(),
                (*from).linesize.as_ptr(),
                0,
                size.height as i32,
                (*to).data.as_ptr(),
                (*to).linesize.as_ptr(),
            ))?;
        }
        Ok(converted)
    }
}

impl Drop for Scaler {
    fn drop(&mut self) {
        // SAFETY: this is its only owner.
        unsafe { ffi::sws_freeContext(self.context.as_ptr()) };
    }
}
