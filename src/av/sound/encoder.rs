//! Encodes what a mixer gives: sound that is live, or that a container cannot hold as it is.

use ffmpeg_next::{self as av, Packet, Rational, codec, encoder, ffi, format::Sample, frame};

use super::{adts, channel_layout, layouts::choose};
use crate::{
    audio::{ChannelLayout, JITTER, Mixer, Request, SoundFormat, position},
    av::{Container, checked, is_drained},
    error::{Result, error},
};

const BITS_A_CHANNEL: usize = 96_000;
/// What YouTube asks for, and within what Twitch does.
const SERVICE_BIT_RATE: usize = 128_000;
/// Samples a channel in each packet, for an encoder that takes any number.
const PACKET_SAMPLES: u32 = 1024;

pub(crate) struct SoundEncoder {
    /// It has no source at first.
    pub mixer: Mixer,
    encoder: encoder::audio::Encoder,
    mask: u64,
    /// Whether the codec has had a frame that is not full, which must be its last, and then its end.
    is_short: bool,
    is_ended: bool,
    /// The input's speakers that the encoder has no channel for.
    pub lacks: u64,
}

impl SoundEncoder {
    /// It keeps as much of the format `from` as `encoder` can.
    pub fn new(from: SoundFormat, encoder: &str, container: &Container) -> Result<Self, av::Error> {
        let (from, bit_rate) = match container.is_for_services() {
            true => {
                let rate = if from.rate == 44_100 { 44_100 } else { 48_000 };
                (SoundFormat { rate, layout: ChannelLayout::STEREO }, Some(SERVICE_BIT_RATE))
            }
            false => (from, None),
        };
        let first = Self::open(from, encoder, bit_rate, false)?;
        if container.has_codec_headers() || adts::can_number(&first.parameters()) {
            return Ok(first);
        }
        Self::open(from, encoder, bit_rate, true)
    }

    /// One whose packets can follow those of a track with these `parameters`, from the time `start` on.
    /// `config` is that of AAC.
    pub fn sequel(
        parameters: &codec::Parameters,
        config: Option<adts::Config>,
        start: i64,
    ) -> Option<Self> {
        // SAFETY: the parameters are alive.
        let raw = unsafe { &*parameters.as_ptr() };
        let (format, bit_rate) = match parameters.id() {
            codec::Id::AAC => (config?.format()?, None),
            // Any other would need just the set-up that the header has.
            _ if raw.extradata_size > 0 && parameters.id() != codec::Id::MP3 => return None,
            _ => {
                let format = SoundFormat {
                    rate: raw.sample_rate.try_into().ok()?,
                    layout: channel_layout(&raw.ch_layout),
                };
                (format, usize::try_from(raw.bit_rate).ok().filter(|rate| *rate > 0))
            }
        };
        let codec = encoder::find(parameters.id())?;
        let open = |bit_rate| Self::open(format, codec.name(), bit_rate, false).ok();
        let mut sequel = open(bit_rate).or_else(|| open(None))?;
        // SAFETY: the context is alive.
        let delay = unsafe { (*sequel.encoder.as_ptr()).initial_padding };
        sequel.mixer.position = position(start, format.rate) + i64::from(delay);
        (sequel.encoder.rate() == format.rate && sequel.lacks == 0).then_some(sequel)
    }

    /// With `lists_speakers`, AAC names each speaker in place of giving its layout's number.
    fn open(
        from: SoundFormat,
        encoder: &str,
        bit_rate: Option<usize>,
        lists_speakers: bool,
    ) -> Result<Self, av::Error> {
        let codec = encoder::find_by_name(encoder).ok_or(av::Error::EncoderNotFound)?;
        let (mask, lacks) =
            choose(from.layout, encoder).ok_or(av::Error::Other { errno: libc::ENOTSUP })?;
        let rate = if SoundFormat::RATES.contains(&from.rate) { from.rate as i32 } else { 48_000 };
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
        setup.set_bit_rate(bit_rate.unwrap_or(BITS_A_CHANNEL * channels as usize));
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
        let format = SoundFormat { rate: rate as u32, layout: ChannelLayout::Speakers(mask) };
        let mixer = Mixer::new(format, ChannelLayout::to_speakers, JITTER);
        Ok(Self {
            mixer,
            encoder: setup.open_as(codec)?,
            mask,
            is_short: false,
            is_ended: false,
            lacks,
        })
    }

    pub fn time_base(&self) -> Rational {
        Rational(1, self.encoder.rate() as i32)
    }

    /// Whether the input has got more channels in mid-stream than the encoder has.
    pub fn is_mixed_down(&self) -> bool {
        self.lacks == 0 && self.mixer.has_mixed_down()
    }

    pub fn parameters(&self) -> codec::Parameters {
        (&self.encoder).into()
    }

    /// The next packet, if the sound for it is there by now. Its time counts from the request's zero.
    pub fn next(&mut self, request: Request) -> Result<Option<Packet>> {
        let failure = |cause| error!(Output, cause => "cannot encode the sound: {cause}");
        let mut packet = Packet::empty();
        loop {
            match self.encoder.receive_packet(&mut packet) {
                // FLAC ends with one that has only a checksum for the header.
                Ok(()) if packet.size() == 0 => continue,
                Ok(()) => return Ok(Some(packet)),
                Err(cause) if !is_drained(&cause) => return Err(failure(cause)),
                Err(_) if self.is_ended => return Ok(None),
                Err(_) => {}
            }
            let size = i64::from(
                Some(self.encoder.frame_size()).filter(|size| *size > 0).unwrap_or(PACKET_SAMPLES),
            );
            let count = if self.is_short { 0 } else { self.mixer.ready(request, size)? };
            if count < size && !request.is_final {
                return Ok(None);
            }
            self.is_short = count < size;
            if count > 0 {
                self.feed(count).map_err(failure)?;
            } else {
                self.is_ended = true;
                self.encoder.send_eof().map_err(failure)?;
            }
        }
    }

    fn feed(&mut self, count: i64) -> Result<(), av::Error> {
        let (mut frame, channels) = (frame::Audio::empty(), self.mask.count_ones() as usize);
        frame.set_format(self.encoder.format());
        frame.set_rate(self.encoder.rate());
        frame.set_samples(count as usize);
        frame.set_pts(Some(self.mixer.position));
        // SAFETY: the frame is alive.
        unsafe {
            checked(ffi::av_channel_layout_from_mask(
                &mut (*frame.as_mut_ptr()).ch_layout,
                self.mask,
            ))?;
            checked(ffi::av_frame_get_buffer(frame.as_mut_ptr(), 0))?;
        }
        let samples = self.mixer.take(count);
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
                    Sample::U8(_) => to[0] = (whole(8) + 128.0) as u8,
                    Sample::F64(_) => to.copy_from_slice(&f64::from(*from).to_ne_bytes()),
                    Sample::I64(_) => to.copy_from_slice(&(whole(64) as i64).to_ne_bytes()),
                    Sample::I16(_) => to.copy_from_slice(&(whole(16) as i16).to_ne_bytes()),
                    Sample::I32(_) => to.copy_from_slice(&(whole(32) as i32).to_ne_bytes()),
                    _ => to.copy_from_slice(&from.to_ne_bytes()),
                }
            }
        }

        self.encoder.send_frame(&frame)
    }
}
