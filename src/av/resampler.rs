//! Brings decoded sound, whose form may change, to floats of one rate and one layout.

use ffmpeg_next::{
    self as av, ffi,
    format::{Sample, sample::Type},
    frame,
};

use super::ffi::{NO_MEMORY, checked};

pub(super) struct Resampler {
    context: *mut ffi::SwrContext,
    rate: u32,
    /// The speakers, as FFmpeg's bits.
    mask: u64,
    /// Whether the input has had more channels than that.
    pub has_mixed_down: bool,
}

// SAFETY: a resampler has no tie to a thread, and this is its only owner.
unsafe impl Send for Resampler {}

impl Drop for Resampler {
    fn drop(&mut self) {
        // SAFETY: this is its only owner.
        unsafe { ffi::swr_free(&mut self.context) };
    }
}

impl Resampler {
    pub fn new(rate: u32, mask: u64) -> Result<Self, av::Error> {
        // SAFETY: it takes no argument.
        let context =
            std::ptr::NonNull::new(unsafe { ffi::swr_alloc() }).ok_or(NO_MEMORY)?.as_ptr();
        Ok(Self { context, rate, mask, has_mixed_down: false })
    }

    pub fn channels(&self) -> usize {
        self.mask.count_ones() as usize
    }

    /// Interleaved samples. With no frame, it gives up those that it still holds.
    pub fn run(&mut self, decoded: Option<&mut frame::Audio>) -> Result<Vec<f32>, av::Error> {
        let (mut converted, channels) =
            (self.frame(Sample::F32(Type::Packed), 0)?, self.channels());
        // SAFETY: all three are alive. The converted frame is one plane of whole floats.
        unsafe {
            let from = decoded.map_or(std::ptr::null_mut(), |decoded| decoded.as_mut_ptr());
            let to = converted.as_mut_ptr();
            if from.is_null() && ffi::swr_is_initialized(self.context) == 0 {
                return Ok(Vec::new());
            }
            if !from.is_null()
                && (*from).ch_layout.order == ffi::AVChannelOrder::AV_CHANNEL_ORDER_UNSPEC
            {
                let layout = &raw mut (*from).ch_layout;
                match (*layout).nb_channels {
                    count if count as usize == channels => layout.write((*to).ch_layout),
                    count => ffi::av_channel_layout_default(layout, count),
                }
            }
            self.has_mixed_down |=
                from.as_ref().is_some_and(|from| from.ch_layout.nb_channels as usize > channels);
            if ffi::swr_convert_frame(self.context, to, from) < 0 && !from.is_null() {
                // The sound's format has changed. Once closed, the resampler takes the new one.
                ffi::swr_close(self.context);
                checked(ffi::swr_convert_frame(self.context, to, from))?;
            }
            Ok(match (*to).nb_samples as usize * channels {
                0 => Vec::new(),
                count => std::slice::from_raw_parts((*to).data[0].cast(), count).to_vec(),
            })
        }
    }

    /// A frame in its layout and rate, with room for `samples` a channel.
    pub fn frame(&self, format: Sample, samples: usize) -> Result<frame::Audio, av::Error> {
        let mut frame = frame::Audio::empty();
        frame.set_format(format);
        frame.set_rate(self.rate);
        frame.set_samples(samples);
        // SAFETY: the frame is alive.
        unsafe {
            checked(ffi::av_channel_layout_from_mask(
                &mut (*frame.as_mut_ptr()).ch_layout,
                self.mask,
            ))?;
            if samples > 0 {
                checked(ffi::av_frame_get_buffer(frame.as_mut_ptr(), 0))?;
            }
        }
        Ok(frame)
    }
}
