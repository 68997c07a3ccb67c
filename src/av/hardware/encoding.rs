//! What a hardware encoder needs beyond any other.
//!
//! VA-API and Vulkan take only frames that are on a device, from a pool that the caller makes. Quick Sync, AMF
//! and V4L2 take ordinary frames and open their device themselves. NVENC can do either, and gets a pool if it will.

use ffmpeg_next::{self as av, Codec, codec, encoder, ffi, format::Pixel, frame};

use super::{
    Device,
    device::{CUDA, Handle, configs},
};
use crate::{
    av::{checked, ffi::explained},
    options::OutputOptions,
    video::{
        PixelFormat,
        PixelFormat::{Nv12, P010, Yuv420p, Yuv420p10},
    },
};

/// Encoders that are compute shaders, and the software encoders whose formats they share.
const SHADER_ENCODERS: [(&str, &str); 2] =
    [("ffv1_vulkan", "ffv1"), ("prores_ks_vulkan", "prores_ks")];

pub(crate) fn is_hardware(codec: Codec) -> bool {
    // SAFETY: a codec is static.
    let capabilities = unsafe { (*codec.as_ptr()).capabilities };
    capabilities & (ffi::AV_CODEC_CAP_HARDWARE | ffi::AV_CODEC_CAP_HYBRID) as i32 != 0
}

fn listed(codec: Codec) -> Option<Vec<Pixel>> {
    Some(codec.video().ok()?.formats()?.collect())
}

fn pools(codec: Codec) -> impl Iterator<Item = &'static ffi::AVCodecHWConfig> {
    configs(codec, ffi::AV_CODEC_HW_CONFIG_METHOD_HW_FRAMES_CTX as i32)
}

/// Whether `codec` takes no frames from ordinary memory.
pub(crate) fn needs_pool(codec: Codec) -> bool {
    let is_on_device = |pixel: Pixel| pools(codec).any(|config| config.pix_fmt == pixel.into());
    pools(codec).next().is_some() && listed(codec).unwrap_or_default().into_iter().all(is_on_device)
}

/// The kind of pool that `codec` is given, if any.
fn pooling(codec: Codec) -> Option<&'static ffi::AVCodecHWConfig> {
    pools(codec).find(|config| needs_pool(codec) || config.device_type == CUDA)
}

/// The devices to try `codec` on, with a pool.
pub(crate) fn devices(codec: Codec, options: &OutputOptions) -> Vec<Device> {
    // With a pool, NVENC would pass over this option.
    let names_gpu = !needs_pool(codec) && options.codec_options.iter().any(|(key, _)| key == "gpu");
    pooling(codec)
        .filter(|_| !names_gpu)
        .map_or_else(Vec::new, |config| Device::all(config.device_type, options.cuda_device))
}

/// The formats of the frames in ordinary memory that a hardware encoder can be given.
///
/// A device's own list would not do for those with a pool: it has all that the device can store,
/// and video engines encode little of that.
pub(crate) fn formats(codec: Codec) -> Vec<Pixel> {
    let twin = SHADER_ENCODERS.iter().find(|row| row.0 == codec.name());
    match twin.and_then(|row| listed(encoder::find_by_name(row.1)?)) {
        Some(formats) => formats,
        None if needs_pool(codec) => vec![Pixel::NV12, Pixel::P010LE],
        // V4L2 lists none, since each driver has its own.
        None => listed(codec).unwrap_or(vec![Pixel::YUV420P, Pixel::NV12]),
    }
}

/// The same samples as `format` with U and V in one plane, as video engines like them.
pub(crate) fn interleaved(format: PixelFormat) -> Option<PixelFormat> {
    match format {
        Yuv420p => Some(Nv12),
        Yuv420p10 => Some(P010),
        _ => None,
    }
}

/// Has an encoder that is not yet open take its frames, in the size and the format that it has been
/// given, from a pool on `device`. That is one of the [`devices`] of `codec`.
pub(crate) fn attach_pool(
    context: &mut codec::Context,
    codec: Codec,
    device: &Device,
) -> Result<(), String> {
    let device = device.open()?;
    explained(|| {
        let on_device = pooling(codec).ok_or(av::Error::Bug)?.pix_fmt;
        // SAFETY: the context and the device are alive. The pool holds the device, and its data is a
        // frames context. Having no fixed size, it grows to as many frames as the encoder keeps.
        unsafe {
            let (context, pool) =
                (&mut *context.as_mut_ptr(), Handle(ffi::av_hwframe_ctx_alloc(device.0)));
            let buffer = pool.0.as_ref().ok_or(av::Error::Other { errno: libc::ENOMEM })?;
            let frames = &mut *buffer.data.cast::<ffi::AVHWFramesContext>();
            (frames.format, frames.sw_format) = (on_device, context.pix_fmt);
            (frames.width, frames.height) = (context.width, context.height);
            checked(ffi::av_hwframe_ctx_init(pool.0))?;
            (context.pix_fmt, context.hw_frames_ctx) = (on_device, pool.into_raw());
        }
        Ok(())
    })
}

/// `picture` on the encoder's device, with its time, tags and captions, if the encoder has a pool
/// and it is not from there.
pub(crate) fn upload(
    encoder: &codec::Context,
    picture: &frame::Video,
) -> Result<Option<frame::Video>, av::Error> {
    // SAFETY: the context and both frames are alive.
    unsafe {
        let pool = (*encoder.as_ptr()).hw_frames_ctx;
        if pool.is_null() || super::is_on_device(picture) {
            return Ok(None);
        }
        let mut uploaded = frame::Video::empty();
        checked(ffi::av_hwframe_get_buffer(pool, uploaded.as_mut_ptr(), 0))?;
        checked(ffi::av_hwframe_transfer_data(uploaded.as_mut_ptr(), picture.as_ptr(), 0))?;
        checked(ffi::av_frame_copy_props(uploaded.as_mut_ptr(), picture.as_ptr()))?;
        Ok(Some(uploaded))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::av::ffi::prepare;

    #[test]
    fn only_the_encoders_that_take_no_ordinary_frames_get_a_device() {
        prepare();
        let mut found = 0;
        for (name, device, first_format) in [
            ("h264_vaapi", Some("vaapi on /dev/dri/renderD"), Pixel::NV12),
            ("hevc_vulkan", Some("vulkan"), Pixel::NV12),
            ("prores_ks_vulkan", Some("vulkan"), Pixel::YUV422P10LE),
            ("hevc_nvenc", Some("cuda"), Pixel::YUV420P),
            ("h264_qsv", None, Pixel::NV12),
            ("h264_v4l2m2m", None, Pixel::YUV420P),
        ] {
            // Each build of FFmpeg has some of them.
            let Some(codec) = encoder::find_by_name(name) else { continue };
            found += 1;
            assert!(is_hardware(codec), "{name}");
            assert_eq!(formats(codec)[0], first_format, "{name}");
            let names: Vec<_> =
                devices(codec, &OutputOptions::default()).iter().map(Device::name).collect();
            assert_eq!(names.is_empty(), device.is_none(), "{name}");
            assert!(names.iter().all(|encoder| encoder.starts_with(device.unwrap())), "{names:?}");
        }
        assert!(found > 0 && !is_hardware(encoder::find_by_name("ffv1").unwrap()));
    }
}
