//! From packets of sound with their times to an analyser that holds the samples in their places.
//!
//! Timestamps are rounded, or jitter, so samples are placed by counting them. Only where a timestamp
//! is far from the count does a new stretch begin, which leaves silence in a gap.

use ffmpeg_next::{self as av, Packet, Rational, codec, decoder, frame};

use super::{mixing::mono, resampler::Resampler};
use crate::{
    audio::{Analyser, Heard, SOUND_RATE},
    av::{
        ffi::is_drained,
        time::{NANOSECOND, SECOND, rescale},
    },
    notice::Notices,
};

const SAMPLE: Rational = Rational(1, SOUND_RATE);
/// How long before a time sound counts for what is heard then.
const MEMORY: i64 = Analyser::MEMORY * SECOND / SOUND_RATE as i64;
/// How much earlier decoding begins. A decoder that starts in mid-stream needs some packets to settle.
const SETTLING: i64 = SECOND / 4;

pub(super) struct SoundDecoder {
    decoder: decoder::Opened,
    /// How far a timestamp may be from the count.
    tolerance: i64,
    /// Of the present stretch.
    resampler: Option<Resampler>,
    analyser: Analyser,
    /// Taken by the one warning of damage.
    notices: Option<Notices>,
}

impl SoundDecoder {
    pub fn new(
        parameters: codec::Parameters,
        tolerance: i64,
        notices: &Notices,
    ) -> Result<Self, av::Error> {
        let codec = decoder::find(parameters.id()).ok_or(av::Error::DecoderNotFound)?;
        let mut decoder = codec::Context::from_parameters(parameters)?.decoder();
        decoder.set_packet_time_base(NANOSECOND);
        Ok(Self {
            decoder: decoder.open_as(codec)?,
            tolerance,
            resampler: None,
            analyser: Analyser::new(),
            notices: Some(notices.clone()),
        })
    }

    /// Takes a packet with this start and end, or else one that follows the last. It is passed over
    /// if it has no part in what is heard from `time` on.
    pub fn decode(&mut self, mut packet: Packet, span: Option<[i64; 2]>, time: i64) {
        let ends_before = |time| span.is_some_and(|[_, end]| end < time);
        if ends_before(time - MEMORY - SETTLING) {
            return;
        }
        let start = span.map(|[start, _]| start);
        packet.set_pts(start);
        packet.set_dts(start);
        packet.set_duration(0);
        let decoded = self.decoder.send_packet(&packet).and_then(|()| self.receive());
        if decoded.is_err() && !ends_before(time - MEMORY) {
            self.warn_of_damage();
        }
        self.analyser.forget_before(rescale(time - MEMORY, NANOSECOND, SAMPLE));
    }

    /// No packet follows for now, so what the decoder and the resampler hold back is passed on.
    pub fn drain(&mut self) {
        if self.resampler.is_some() {
            let drained = self.decoder.send_eof().and_then(|()| self.receive());
            self.decoder.flush();
            if drained.and(self.end_stretch()).is_err() {
                self.warn_of_damage();
            }
        }
    }

    pub fn warn_of_damage(&mut self) {
        if let Some(notices) = self.notices.take() {
            notices.warn("the sound is damaged; shaders that listen get silence where it is");
        }
    }

    /// The time up to which it has samples, unless all that it had are long past.
    pub fn end(&self) -> Option<i64> {
        self.analyser.end().map(|end| rescale(end, SAMPLE, NANOSECOND))
    }

    pub fn hear(&mut self, time: i64) -> Heard {
        self.analyser.hear(rescale(time, NANOSECOND, SAMPLE))
    }

    fn receive(&mut self) -> Result<(), av::Error> {
        let mut decoded = frame::Audio::empty();
        loop {
            match self.decoder.receive_frame(&mut decoded) {
                Ok(()) => self.place(&decoded)?,
                Err(cause) if is_drained(&cause) => return Ok(()),
                Err(cause) => return Err(cause),
            }
        }
    }

    fn place(&mut self, decoded: &frame::Audio) -> Result<(), av::Error> {
        let sample = Rational(1, decoded.rate() as i32);
        let counted = self
            .resampler
            .as_ref()
            .map(|own| rescale(own.taken, Rational(1, own.rate), NANOSECOND));
        let start = decoded.pts().or(counted).unwrap_or(0);
        let is_astray = counted.is_some_and(|at| at.abs_diff(start) > self.tolerance as u64);
        if is_astray || self.resampler.as_ref().is_some_and(|own| own.rate != sample.1) {
            self.end_stretch()?;
        }
        let resampler = match &mut self.resampler {
            Some(resampler) => resampler,
            none => {
                let start = rescale(start, NANOSECOND, sample);
                none.insert(Resampler::new(sample.1, start, &mut self.analyser)?)
            }
        };
        resampler.feed(&mono(decoded), &mut self.analyser)
    }

    fn end_stretch(&mut self) -> Result<(), av::Error> {
        self.resampler.take().map_or(Ok(()), |resampler| resampler.finish(&mut self.analyser))
    }
}
