//! FFmpeg's frames on a device: telling them, lending them out, and copying into and out of them.

use std::{ptr, sync::Arc};

use ffmpeg_next::{self as av, codec, ffi, format::Pixel, frame};

use super::device::Handle;
use crate::{
    av::{
        decode::framing,
        ffi::{NO_MEMORY, checked, explained},
    },
    cuda,
    error::{Result, error},
    video::{DeviceFrame, Frame, FrameMut},
};

/// What the `pool`, a reference to frames on a device, says of them.
///
/// # Safety
/// It is null, or alive for as long as the result is used.
unsafe fn described<'a>(pool: *mut ffi::AVBufferRef) -> Option<&'a ffi::AVHWFramesContext> {
    // SAFETY: the caller's promise.
    unsafe { pool.as_ref().map(|pool| &*pool.data.cast()) }
}

fn pool_of(picture: &frame::Video) -> Option<&ffi::AVHWFramesContext> {
    // SAFETY: the frame holds its pool.
    unsafe { described((*picture.as_ptr()).hw_frames_ctx) }
}

pub(crate) fn is_on_device(picture: &frame::Video) -> bool {
    pool_of(picture).is_some()
}

/// How its samples lie, wherever they are.
pub(crate) fn pixel_of(picture: &frame::Video) -> Pixel {
    pool_of(picture).map_or(picture.format(), |pool| pool.sw_format.into())
}

fn context_of(pool: &ffi::AVHWFramesContext) -> Option<cuda::Context> {
    // SAFETY: a pool holds its device. That of CUDA starts with its context, which a reference keeps alive.
    unsafe {
        let device = Some(&*pool.device_ctx)
            .filter(|_| pool.format == ffi::AVPixelFormat::AV_PIX_FMT_CUDA)?;
        let owner = Arc::new(Handle::share(pool.device_ref)?);
        Some(cuda::Context::new(*device.hwctx.cast(), owner))
    }
}

/// The CUDA context that `picture` is in, if it is in one.
pub(crate) fn cuda_context(picture: &frame::Video) -> Option<cuda::Context> {
    context_of(pool_of(picture)?)
}

/// Another reference to `picture`, if that is in CUDA's memory. It has the size and the format of its stream.
fn in_cuda(picture: &frame::Video) -> Option<DeviceFrame> {
    let (context, mut owner) = (cuda_context(picture)?, frame::Video::empty());
    // SAFETY: both frames are alive, and the second keeps the planes.
    unsafe {
        checked(ffi::av_frame_ref(owner.as_mut_ptr(), picture.as_ptr())).ok()?;
        let raw = &*picture.as_ptr();
        let planes = raw
            .data
            .iter()
            .zip(raw.linesize)
            .map(|(start, stride)| (start.addr() as u64, stride as usize));
        Some(DeviceFrame::new(
            context,
            planes.take_while(|plane| plane.0 != 0).collect(),
            Arc::new(owner),
        ))
    }
}

/// `picture` in ordinary memory, in the device's own format, and cropped as it says.
pub(crate) fn download(picture: &frame::Video) -> Result<frame::Video, av::Error> {
    let mut copy = frame::Video::empty();
    // SAFETY: both frames are alive. The empty one gets memory.
    let raw = unsafe {
        checked(ffi::av_hwframe_transfer_data(copy.as_mut_ptr(), picture.as_ptr(), 0))?;
        checked(ffi::av_frame_copy_props(copy.as_mut_ptr(), picture.as_ptr()))?;
        &*picture.as_ptr()
    };
    // On a device, FFmpeg can crop only the right and the bottom.
    framing::crop(&mut copy, [raw.crop_top, raw.crop_bottom, raw.crop_left, raw.crop_right])?;
    Ok(copy)
}

/// A frame like `on_device` whose samples are the `planes`, each with its length and its stride.
///
/// # Safety
/// They outlive it.
unsafe fn view(
    on_device: &frame::Video,
    planes: impl Iterator<Item = (*mut u8, usize, usize)>,
) -> Result<frame::Video, av::Error> {
    unsafe extern "C" fn keep(_: *mut std::ffi::c_void, _: *mut u8) {}
    let mut view = frame::Video::empty();
    view.set_format(pixel_of(on_device));
    view.set_width(on_device.width());
    view.set_height(on_device.height());
    // SAFETY: the caller's promise, and the frame is alive.
    unsafe {
        let raw = &mut *view.as_mut_ptr();
        for (index, (start, length, stride)) in planes.enumerate() {
            raw.buf[index] = ffi::av_buffer_create(start, length, Some(keep), ptr::null_mut(), 0)
                .as_mut()
                .ok_or(NO_MEMORY)?;
            (raw.data[index], raw.linesize[index]) = (start, stride as i32);
        }
    }
    Ok(view)
}

/// Gives `to` a `picture` that is on a device, and has its size and format. One in CUDA's memory may stay there.
pub(crate) fn lend(picture: &frame::Video, to: &mut FrameMut<'_>) -> Result<()> {
    if let Some(frame) = in_cuda(picture) {
        return to.take_from_device(frame);
    }
    let planes = (0..to.planes()).map(|index| {
        let (stride, plane) = (to.stride(index), to.plane_mut(index));
        (plane.as_mut_ptr(), plane.len(), stride)
    });
    // SAFETY: the view is gone before `to` is, and has the picture's shape.
    let copied = explained(|| unsafe {
        checked(ffi::av_hwframe_transfer_data(
            view(picture, planes)?.as_mut_ptr(),
            picture.as_ptr(),
            0,
        ))
    });
    copied.map(drop).map_err(|reason| error!(Input, "{reason}"))
}

/// Where an encoder on a device takes its frames from.
pub(crate) struct Pool {
    frames: Handle,
    /// A frame with the tags that each is to have.
    model: frame::Video,
}

impl Pool {
    /// That of `encoder`, if it has one. Vulkan's does not count, since it goes on reading the memory that a
    /// frame is copied from after the call.
    pub fn of(encoder: &codec::Context, model: impl FnOnce() -> frame::Video) -> Option<Self> {
        // SAFETY: the context holds its pool.
        let (frames, kind) = unsafe {
            let pool = (*encoder.as_ptr()).hw_frames_ctx;
            (Handle::share(pool)?, described(pool)?.format)
        };
        (kind != ffi::AVPixelFormat::AV_PIX_FMT_VULKAN).then(|| Self { frames, model: model() })
    }

    pub fn cuda_context(&self) -> Option<cuda::Context> {
        // SAFETY: the handle holds the pool.
        context_of(unsafe { described(self.frames.0) }?)
    }

    /// A frame of the pool with the samples of `frame`, which has its size and format. That takes one copy.
    pub fn fill(&self, frame: &Frame<'_>) -> Result<frame::Video> {
        let failure = |reason| error!(Output, "cannot give the encoder a frame: {reason}");
        let mut picture = frame::Video::empty();
        // SAFETY: the pool and both frames are alive.
        explained(|| unsafe {
            checked(ffi::av_hwframe_get_buffer(self.frames.0, picture.as_mut_ptr(), 0))?;
            checked(ffi::av_frame_copy_props(picture.as_mut_ptr(), self.model.as_ptr()))
        })
        .map_err(failure)?;
        if let Some(mut on_device) = in_cuda(&picture) {
            return frame.copy_to_device(&mut on_device).map(|()| picture);
        }
        let planes = (0..frame.planes()).map(|index| {
            (frame.plane(index).as_ptr().cast_mut(), frame.plane(index).len(), frame.stride(index))
        });
        // SAFETY: the view is gone before `frame` is, and is only read.
        explained(|| unsafe {
            let view = view(&picture, planes)?;
            checked(ffi::av_hwframe_transfer_data(picture.as_mut_ptr(), view.as_ptr(), 0))
        })
        .map_err(failure)?;
        Ok(picture)
    }
}

/// FFmpeg 5.1 gives out NVDEC's own surfaces, of which there are too few to keep any. Later versions copy them, as this does.
pub(crate) fn release_surface(picture: &mut frame::Video) -> Result<(), av::Error> {
    if picture.format() == Pixel::CUDA {
        let (width, height) = (picture.width(), picture.height());
        // SAFETY: the frame is alive.
        checked(unsafe { ffi::av_frame_make_writable(picture.as_mut_ptr()) })?;
        // The copy has the size of the pool, which is that before cropping.
        picture.set_width(width);
        picture.set_height(height);
    }
    Ok(())
}
