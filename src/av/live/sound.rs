//! A stream's sound, decoded to one form for the whole run. Its codec may change with a connection.

use std::{sync::Arc, time::Instant};

use ffmpeg_next::{self as av, Packet, Rational, codec::Parameters, decoder, ffi, frame};

use crate::av::{
    live_sound::LiveSound,
    resampler::Resampler,
    time::{NANOSECOND, duration, rescale},
};

const RATE: i32 = 48_000;
const SAMPLE: Rational = Rational(1, RATE);
const STEREO: u64 = 0b11;

#[derive(Default)]
pub(super) struct StreamSound {
    pub decoder: Option<decoder::Opened>,
    pub is_declared: bool,
    form: Option<(Resampler, Arc<LiveSound>)>,
    /// When the next sample is heard, and its time.
    next: Option<(Instant, i64)>,
}

/// The speakers of `frame`, or the usual ones for its number of channels.
fn speakers(frame: &frame::Audio) -> u64 {
    // SAFETY: the frame is alive. A layout in the native order is a mask.
    unsafe {
        let mut layout = (*frame.as_ptr()).ch_layout;
        if layout.order != ffi::AVChannelOrder::AV_CHANNEL_ORDER_NATIVE {
            ffi::av_channel_layout_default(&mut layout, layout.nb_channels);
        }
        let is_usual =
            layout.order == ffi::AVChannelOrder::AV_CHANNEL_ORDER_NATIVE && layout.nb_channels <= 8;
        if is_usual { layout.u.mask } else { STEREO }
    }
}

fn form(mask: u64) -> Result<(Resampler, Arc<LiveSound>), av::Error> {
    let mut parameters = Parameters::new();
    // SAFETY: the parameters are alive.
    unsafe {
        let raw = &mut *parameters.as_mut_ptr();
        (raw.codec_type, raw.sample_rate) = (ffi::AVMediaType::AVMEDIA_TYPE_AUDIO, RATE);
        raw.codec_id = ffi::AVCodecID::AV_CODEC_ID_PCM_F32LE;
        ffi::av_channel_layout_from_mask(&mut raw.ch_layout, mask);
    }
    Ok((Resampler::new(RATE as u32, mask)?, LiveSound::new(parameters, SAMPLE)))
}

impl StreamSound {
    /// Whether there is to be sound, and none has come that would show its form.
    pub fn is_awaited(&self) -> bool {
        self.is_declared && self.form.is_none()
    }

    /// The sound that the run gets, if it gets any. One that has not begun is taken to be stereo.
    pub fn settle(&mut self) -> Option<Arc<LiveSound>> {
        if self.is_awaited() {
            self.form = form(STEREO).ok();
        }
        self.form.as_ref().map(|(_, sound)| sound.clone())
    }

    pub fn is_mixed_down(&self) -> bool {
        self.form.as_ref().is_some_and(|(resampler, _)| resampler.has_mixed_down)
    }

    /// A packet with no time follows the one before.
    pub fn decode(&mut self, packet: &Packet, heard: Option<Instant>) -> Result<(), av::Error> {
        let Some(decoder) = &mut self.decoder else { return Ok(()) };
        self.next = heard.zip(packet.pts()).or(self.next);
        decoder.send_packet(packet)?;
        let mut decoded = frame::Audio::empty();
        while decoder.receive_frame(&mut decoded).is_ok() {
            let (resampler, sound) = match &mut self.form {
                Some(form) => form,
                none => none.insert(form(speakers(&decoded))?),
            };
            let samples = resampler.run(Some(&mut decoded))?;
            let Some((heard, time)) = self.next.filter(|_| !samples.is_empty()) else { continue };
            let bytes: Vec<_> = samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
            let mut packet = Packet::copy(&bytes);
            packet.set_pts(Some(rescale(time, NANOSECOND, SAMPLE)));
            packet.set_duration((samples.len() / resampler.channels()) as i64);
            sound.hand_out(&packet, heard);
            let length = rescale(packet.duration(), SAMPLE, NANOSECOND);
            self.next = Some((heard + duration(length), time + length));
        }
        Ok(())
    }

    /// What comes next does not follow what came before.
    pub fn restart(&mut self) {
        (self.decoder, self.next) = (None, None);
    }
}
