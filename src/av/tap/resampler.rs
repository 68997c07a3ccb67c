//! Brings one unbroken stretch of mono sound to the analyser's rate.

use std::ptr;

use ffmpeg_next::{self as av, ffi};

use crate::{
    audio::{Analyser, SOUND_RATE},
    av::ffi::checked,
};

/// Other rates are taken for damage. From a far lower one, a packet would fill the memory.
const RATES: std::ops::RangeInclusive<i32> = 1000..=3_072_000;

pub(super) struct Resampler {
    context: *mut ffi::SwrContext,
    /// Of the samples that go in.
    pub rate: i32,
    /// The positions of the next sample that goes in, at its rate, and of the next that comes out.
    pub taken: i64,
    given: i64,
}

// SAFETY: a resampler has no tie to a thread, and this is its only owner.
unsafe impl Send for Resampler {}

impl Resampler {
    /// For sound that starts `start` samples after time 0.
    pub fn new(rate: i32, start: i64, analyser: &mut Analyser) -> Result<Self, av::Error> {
        if !RATES.contains(&rate) {
            return Err(av::Error::InvalidData);
        }
        // Silence leads in from the last time at which both rates have a sample. So the samples that
        // come out fall on the same times wherever a run starts.
        let (from, to) = (i64::from(rate), i64::from(SOUND_RATE));
        // SAFETY: it takes plain numbers.
        let common = unsafe { ffi::av_gcd(from, to) };
        let periods = start.div_euclid(from / common);
        let (taken, given) = (periods * (from / common), periods * (to / common));
        let mut resampler = Self { context: ptr::null_mut(), rate, taken, given };
        // SAFETY: a layout may be all zeros, and is copied. Dropping frees the context, if there is one.
        unsafe {
            let (mut mono, float) = (std::mem::zeroed(), ffi::AVSampleFormat::AV_SAMPLE_FMT_FLT);
            let (mono, context) = (&raw mut mono, &raw mut resampler.context);
            ffi::av_channel_layout_default(mono, 1);
            checked(ffi::swr_alloc_set_opts2(
                context,
                mono,
                float,
                SOUND_RATE,
                mono,
                float,
                rate,
                0,
                ptr::null_mut(),
            ))?;
            checked(ffi::swr_init(resampler.context))?;
        }
        resampler.feed(&vec![0.0; (start - taken) as usize], analyser)?;
        Ok(resampler)
    }

    /// Passes `samples` on, but for the last few, which the filter holds until it has more.
    pub fn feed(&mut self, samples: &[f32], analyser: &mut Analyser) -> Result<(), av::Error> {
        self.taken += samples.len() as i64;
        self.convert(Some(samples), analyser)
    }

    /// Passes on what the filter still holds.
    pub fn finish(mut self, analyser: &mut Analyser) -> Result<(), av::Error> {
        self.convert(None, analyser)
    }

    fn convert(&mut self, from: Option<&[f32]>, analyser: &mut Analyser) -> Result<(), av::Error> {
        let count = from.map_or(0, <[f32]>::len) as i32;
        let mut plane = from.map(|from| from.as_ptr().cast::<u8>());
        let planes = plane.as_mut().map_or(ptr::null_mut(), ptr::from_mut);
        // SAFETY: the context is open, and each side is one plane of as many floats as it is told.
        let converted = unsafe {
            let room = checked(ffi::swr_get_out_samples(self.context, count))?;
            let mut to = vec![0.0f32; room as usize];
            let mut plane = to.as_mut_ptr().cast::<u8>();
            let made = ffi::swr_convert(self.context, &raw mut plane, room, planes, count);
            to.truncate(checked(made)? as usize);
            to
        };
        let start = self.given;
        self.given += converted.len() as i64;
        analyser.add(start, converted);
        Ok(())
    }
}

impl Drop for Resampler {
    fn drop(&mut self) {
        // SAFETY: this is its only owner, and null is allowed.
        unsafe { ffi::swr_free(&mut self.context) };
    }
}
