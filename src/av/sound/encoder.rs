//! Re-encodes sound that a container cannot hold as it is.

use ffmpeg_next::{
    self as av, Packet, Rational, codec, decoder, encoder, ffi, format::Sample, frame,
};

use super::{adts, layouts as speakers};
use crate::{
    av::{
        ffi::{checked, is_drained},
        mux::Container,
        resampler::Resampler,
        time::{NANOSECOND, Window, rescale},
    },
    error::{Result, error},
};

const BITS_A_CHANNEL: usize = 96_000;
/// Samples a channel in each packet, for an encoder that takes any number.
const PACKET_SAMPLES: u32 = 1024;
/// Sound that is further than 1/25 s from where its timestamp puts it is padded or cut to fit.
const TOLERANCE_PARTS: i64 = 25;

pub(crate) struct Transcoder {
    decoder: decoder::Opened,
    resampler: Resampler,
    encoder: encoder::audio::Encoder,
    channels: usize,
    /// Interleaved samples that the encoder has yet to get, after `silence` samples a channel of none.
    queue: Vec<f32>,
    silence: i64,
    /// Samples a channel that the encoder has got.
    sent: i64,
    has_begun: bool,
    pub is_flushed: bool,
    is_ended: bool,
    pub damaged: u64,
    /// The input's speakers that the encoder has no channel for.
    pub lacks: u64,
}

impl Transcoder {
    pub fn new(
        parameters: codec::Parameters,
        time_base: Rational,
        encoder: &str,
        container: &Container,
    ) -> Result<Self, av::Error> {
        let first = Self::open(parameters.clone(), time_base, encoder, false)?;
        if container.has_codec_headers() || adts::can_number(&first.parameters()) {
            return Ok(first);
        }
        Self::open(parameters, time_base, encoder, true)
    }

    /// With `lists_speakers`, AAC names each speaker in place of giving its layout's number.
    fn open(
        parameters: codec::Parameters,
        time_base: Rational,
        encoder: &str,
        lists_speakers: bool,
    ) -> Result<Self, av::Error> {
        let id = parameters.id();
        let mut decoder = codec::Context::from_parameters(parameters)?.decoder();
        decoder.set_packet_time_base(time_base);
        let decoder = decoder.open_as(decoder::find(id).ok_or(av::Error::DecoderNotFound)?)?;
        let codec = encoder::find_by_name(encoder).ok_or(av::Error::EncoderNotFound)?;
        // SAFETY: the context is alive.
        let (rate, layout) =
            unsafe { ((*decoder.as_ptr()).sample_rate, &(*decoder.as_ptr()).ch_layout) };
        let (mask, lacks) =
            speakers::choose(layout, encoder).ok_or(av::Error::Other { errno: libc::ENOTSUP })?;
        let channels = mask.count_ones();
        let rate = codec
            .audio()?
            .rates()
            .map_or(Some(rate), |mut rates| rates.find(|known| *known == rate))
            .unwrap_or(48_000);
        let fineness = |format: &Sample| match format {
            Sample::F32(_) => Some(2),
            Sample::I32(_) => Some(1),
            Sample::I16(_) => Some(0),
            _ => None,
        };
        let format = codec.audio()?.formats().and_then(|all| all.max_by_key(fineness));

        let mut setup = codec::Context::new_with_codec(codec).encoder().audio()?;
        setup.set_rate(rate);
        setup.set_format(format.ok_or(av::Error::EncoderNotFound)?);
        setup.set_time_base(Rational(1, rate));
        setup.set_bit_rate(BITS_A_CHANNEL * channels as usize);
        setup.set_flags(codec::Flags::GLOBAL_HEADER);
        // SAFETY: the context is alive and not yet open.
        unsafe {
            let layout = &raw mut (*setup.as_mut_ptr()).ch_layout;
            checked(ffi::av_channel_layout_from_mask(layout, mask))?;
            if channels > 2 {
                // Without it, FFmpeg 5.1 gives libopus the channels of 6.1 in the wrong order.
                let (context, search) = (setup.as_mut_ptr().cast(), ffi::AV_OPT_SEARCH_CHILDREN);
                ffi::av_opt_set_int(context, c"mapping_family".as_ptr(), 1, search);
                ffi::av_opt_set_int(context, c"aac_pce".as_ptr(), lists_speakers.into(), search);
            }
        }
        Ok(Self {
            decoder,
            resampler: Resampler::new(rate as u32, mask)?,
            encoder: setup.open_as(codec)?,
            channels: channels as usize,
            queue: Vec::new(),
            silence: 0,
            sent: 0,
            has_begun: false,
            is_flushed: false,
            is_ended: false,
            damaged: 0,
            lacks,
        })
    }

    pub fn time_base(&self) -> Rational {
        Rational(1, self.encoder.rate() as i32)
    }

    /// Whether the input has got more channels in mid-stream than the encoder has.
    pub fn is_mixed_down(&self) -> bool {
        self.lacks == 0 && self.resampler.has_mixed_down
    }

    pub fn parameters(&self) -> codec::Parameters {
        (&self.encoder).into()
    }

    /// Decodes a packet that starts at `time`, and queues what of it is in `window`. It is called
    /// only when [`receive`](Self::receive) has nothing.
    pub fn send(&mut self, packet: &Packet, mut time: i64, window: Window) -> Result<()> {
        self.damaged += u64::from(self.decoder.send_packet(packet).is_err());
        let mut decoded = frame::Audio::empty();
        while self.decoder.receive_frame(&mut decoded).is_ok() {
            let samples = self
                .resampler
                .run(Some(&mut decoded))
                .map_err(|cause| error!(Output, cause => "cannot convert the sound: {cause}"))?;
            // The decoder moves a frame's time on when it drops the samples that prime it.
            let skipped = decoded
                .pts()
                .zip(packet.pts())
                .map_or(0, |(frame, packet)| frame.saturating_sub(packet).max(0));
            // SAFETY: the context is alive.
            let start = time
                + rescale(
                    skipped,
                    unsafe { (*self.decoder.as_ptr()).pkt_timebase }.into(),
                    NANOSECOND,
                );
            self.enqueue(&samples, start, window);
            if skipped == 0 {
                time +=
                    rescale((samples.len() / self.channels) as i64, self.time_base(), NANOSECOND);
            }
        }
        Ok(())
    }

    fn queued(&self) -> i64 {
        self.silence + (self.queue.len() / self.channels) as i64
    }

    fn enqueue(&mut self, samples: &[f32], start: i64, window: Window) {
        let [start, reach] = [start, window.reach]
            .map(|time| rescale(time - window.zero, NANOSECOND, self.time_base()));
        let count = (samples.len() / self.channels) as i64;
        let tolerance =
            if self.has_begun { i64::from(self.encoder.rate()) / TOLERANCE_PARTS } else { 0 };
        let early = Some(self.sent + self.queued() - start)
            .filter(|early| early.abs() > tolerance)
            .unwrap_or(0);
        // The silence goes before the few samples that are still queued, so it never needs memory.
        self.silence += (-early).max(0);
        let from = early.clamp(0, count);
        let room = if window.is_final { reach - self.sent - self.queued() } else { count };
        let to = from + room.clamp(0, count - from);
        self.queue.extend(&samples[from as usize * self.channels..to as usize * self.channels]);
        self.has_begun |= to > from;
    }

    /// Fills up with silence to `time` in the output, and says whether there was any to add.
    pub fn pad_to(&mut self, time: i64) -> bool {
        let missing = rescale(time, NANOSECOND, self.time_base()) - self.sent - self.queued();
        self.silence += missing.max(0);
        missing > 0
    }

    /// No more is coming: what is queued, and what the codecs and the resampler hold, may go out.
    pub fn flush(&mut self, window: Window) {
        self.is_flushed = true;
        let (mut decoded, mut rest) = (frame::Audio::empty(), Vec::new());
        let _ = self.decoder.send_eof();
        while self.decoder.receive_frame(&mut decoded).is_ok() {
            rest.extend(self.resampler.run(Some(&mut decoded)).unwrap_or_default());
        }
        rest.extend(self.resampler.run(None).unwrap_or_default());
        let start = window.zero + rescale(self.sent + self.queued(), self.time_base(), NANOSECOND);
        self.enqueue(&rest, start, window);
    }

    pub fn receive(&mut self) -> Result<Option<Packet>> {
        let failure = |cause| error!(Output, cause => "cannot encode the sound: {cause}");
        let mut packet = Packet::empty();
        loop {
            match self.encoder.receive_packet(&mut packet) {
                // FLAC ends with one that has only a checksum for the header.
                Ok(()) if packet.size() == 0 => continue,
                Ok(()) => return Ok(Some(packet)),
                Err(cause) if !is_drained(&cause) => return Err(failure(cause)),
                Err(_) => {}
            }
            let size = i64::from(
                Some(self.encoder.frame_size()).filter(|size| *size > 0).unwrap_or(PACKET_SAMPLES),
            );
            match self.queued().min(size) {
                count if count == size || count > 0 && self.is_flushed => {
                    self.feed(count as usize).map_err(failure)?
                }
                0 if self.is_flushed && !self.is_ended => {
                    self.is_ended = true;
                    self.encoder.send_eof().map_err(failure)?;
                }
                _ => return Ok(None),
            }
        }
    }

    fn feed(&mut self, count: usize) -> Result<(), av::Error> {
        let (silent, channels) = (count.min(self.silence as usize), self.channels);
        let mut samples = vec![0.0; silent * channels];
        samples.extend(self.queue.drain(..(count - silent) * channels));
        let mut frame = self.resampler.frame(self.encoder.format(), count)?;
        let planes = if frame.is_planar() { channels } else { 1 };
        let bytes = self.encoder.format().bytes();
        for plane in 0..planes {
            // SAFETY: each of the at most eight planes has room for its share of the samples.
            let to = unsafe {
                let start = (*frame.as_mut_ptr()).data[plane];
                std::slice::from_raw_parts_mut(start, samples.len() / planes * bytes)
            };
            for (to, from) in
                to.chunks_exact_mut(bytes).zip(samples.iter().skip(plane).step_by(planes))
            {
                let whole = |bits: i32| (from * 2f32.powi(bits - 1)).round();
                match self.encoder.format() {
                    Sample::I16(_) => to.copy_from_slice(&(whole(16) as i16).to_ne_bytes()),
                    Sample::I32(_) => to.copy_from_slice(&(whole(32) as i32).to_ne_bytes()),
                    _ => to.copy_from_slice(&from.to_ne_bytes()),
                }
            }
        }
        frame.set_pts(Some(self.sent));
        (self.sent, self.silence) = (self.sent + count as i64, self.silence - silent as i64);
        self.encoder.send_frame(&frame)
    }
}
