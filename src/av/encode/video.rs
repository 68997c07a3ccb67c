//! A video encoder, set up and checked before any file is touched.

use ffmpeg_next::{self as av, Codec, Packet, Rational, codec, encoder, ffi, format::Pixel, frame};

use super::{
    codecs, concessions, options::set_option, packets::Packets, parameter_sets, rate_control,
};
use crate::{
    av::{
        Container, checked,
        ffi::{explained, hdr, set_extradata, tags},
        hardware::{self, Device, Pool},
        mux::Track,
    },
    error::{Error, ErrorKind, Result, bail, error},
    message::{Message, message},
    names::list,
    options::OutputOptions,
    video::{FieldOrder, Frame, Matrix, PixelFormat, Range, Ratio, Size, VideoInfo, bands},
};

/// Fine enough for any frame's time, and within the 16 bits that some codecs give it.
const TICKS_A_SECOND: u32 = 60_000;
/// Those that have colour tags in the video itself.
const TAGGING_CODECS: [codec::Id; 4] =
    [codec::Id::H264, codec::Id::HEVC, codec::Id::MPEG2VIDEO, codec::Id::VP9];

pub(crate) struct VideoEncoder {
    encoder: encoder::video::Encoder,
    pub info: VideoInfo,
    pixel: Pixel,
    pub time_base: Rational,
    /// Whether it can put closed captions into the video, and whether it puts HDR10's metadata there.
    takes_captions: bool,
    has_hdr10: bool,
    /// For the container's header, if the encoder gives them only with its first frame.
    parameter_sets: Vec<u8>,
    /// What the pictures are marked with. Interlaced video may have to be coded as frames.
    field_order: FieldOrder,
    packets: Packets,
}

/// Coded video, as far as its container and the other tracks must know it.
pub(crate) struct Coded {
    pub track: Track,
    pub info: VideoInfo,
    /// Whether closed captions can be put into it, and whether HDR10's metadata is there.
    pub takes_captions: bool,
    pub has_hdr10: bool,
}

/// All that an encoder is opened with. Several may be tried for one output.
#[derive(Clone, Copy)]
struct Setup<'a> {
    codec: Codec,
    container: &'a Container,
    options: &'a OutputOptions,
    is_live: bool,
    info: VideoInfo,
    pixel: Pixel,
    size: Size,
    codes_fields: bool,
    /// For an encoder that takes its frames from a pool there.
    device: Option<&'a Device>,
}

pub(crate) fn rational(ratio: Ratio) -> Rational {
    Rational(ratio.numerator() as i32, ratio.denominator() as i32)
}

/// The input's own tick, or else one in which a frame at the stream's rate is a whole number.
fn time_base(codec: Codec, info: &VideoInfo, container: &Container) -> Rational {
    // These take their frame rate from it.
    if matches!(codec.id(), codec::Id::MPEG1VIDEO | codec::Id::MPEG2VIDEO)
        || !container.has_timestamps()
    {
        return rational(info.rate).invert();
    }
    let frames = info.rate.numerator();
    // MP4 gives a frame's length 31 bits.
    let finest = if codec.id() == codec::Id::MPEG4 { TICKS_A_SECOND } else { 1_000_000 };
    let usable = |tick: &Ratio| tick.denominator() <= finest;
    let fine = Rational(1, (frames * (TICKS_A_SECOND / frames).max(1)) as i32);
    info.tick.filter(usable).map_or(fine, rational)
}

impl VideoEncoder {
    pub fn open(
        codec: Codec,
        container: &Container,
        offered: &VideoInfo,
        options: &OutputOptions,
        is_live: bool,
        settle_untagged: impl FnOnce(VideoInfo) -> VideoInfo,
    ) -> Result<Self> {
        let (name, formats) = (codec.name(), codecs::formats(codec));
        let mut held: Vec<_> = formats.iter().map(|format| format.0).collect();
        let preferred = codecs::preferred(codec, offered, container).nearest(held.iter().copied());
        let mut info = options.convert(offered, preferred.unwrap_or(offered.format));
        let is_hardware = hardware::is_hardware(codec);
        let interleaved =
            hardware::interleaved(info.format).filter(|twin| is_hardware && held.contains(twin));
        if !held.contains(&info.format) {
            // The file is the same, whichever layout its samples came in.
            info.format = interleaved.unwrap_or(info.format);
        }
        let Some(&(_, pixel)) = formats.iter().find(|format| format.0 == info.format) else {
            held.sort_by_key(|format| *format as usize);
            held.dedup();
            bail!(
                Usage,
                "{name} cannot encode {}; {HINT}give {OUTPUT_FORMAT} one of {}, or choose another {CODEC}",
                info.format,
                list(&held)
            );
        };
        if tags::is_always_full_range(pixel) || codec.id() == codec::Id::MJPEG {
            // JPEG has no tags, so it is full-range BT.601 to every reader.
            (info.color.range, info.color.matrix) = (Range::Full, Matrix::Bt601);
        } else if !container.describes_tracks() && !TAGGING_CODECS.contains(&codec.id()) {
            info = settle_untagged(info);
        }
        // Fields are subsampled each by itself.
        let ([across, down], fields) =
            (info.format.subsampling(), 1 + u32::from(info.field_order != FieldOrder::Progressive));
        let Size { width, height } = info.size;
        let even =
            Size::new(width.next_multiple_of(across), height.next_multiple_of(down * fields));
        let size = info.size;
        let codes_fields = info.field_order != FieldOrder::Progressive;
        let setup = Setup {
            codec,
            container,
            options,
            is_live,
            info,
            pixel,
            size,
            codes_fields,
            device: None,
        };
        rate_control::warn_of_no_cap(name, options);
        if !is_hardware {
            return Self::open_with_headers(setup).or_else(|refusal| match even == size {
                true => Err(refusal),
                false => Self::open_with_headers(Setup { size: even, ..setup }),
            });
        }
        // A video engine may accept an odd size and then fill the rest with anything.
        let setup =
            Setup { size: if codecs::is_for_editing(codec) { size } else { even }, ..setup };
        // A V4L2 driver may take only one of the two layouts, and tells which by refusing the other.
        let other = interleaved.filter(|format| *format != info.format);
        concessions::open(codec, [offered, &info], options, |attempt| {
            let setup =
                Setup { codes_fields: attempt.codes_fields, options: attempt.options, ..setup };
            let in_format = |format| Setup {
                info: VideoInfo { format, ..info },
                pixel: tags::theirs(format),
                ..setup
            };
            match attempt.format {
                Some(format) => Self::open_in_hardware(in_format(format), None),
                None => Self::open_in_hardware(setup, other.map(in_format)),
            }
        })
    }

    /// On the first device that takes `setup`, or else the `other`.
    fn open_in_hardware(setup: Setup<'_>, other: Option<Setup<'_>>) -> Result<Self> {
        let (devices, mut reasons) = (hardware::devices(setup.codec, setup.options), Vec::new());
        let can_do_without = !hardware::needs_pool(setup.codec);
        for device in devices.iter().map(Some).chain(can_do_without.then_some(None)) {
            let open = |setup| Self::open_with_headers(Setup { device, ..setup });
            match open(setup)
                .or_else(|first| other.and_then(|fallback| open(fallback).ok()).ok_or(first))
            {
                Err(_) if can_do_without && device.is_some() => {}
                Err(refusal) if refusal.kind() != ErrorKind::Usage => {
                    reasons.push(device.into_iter().fold(refusal, |why, on| why.about(on.name())));
                }
                result => return result,
            }
        }
        let Setup { codec, size, info, options, .. } = setup;
        let reasons = reasons.iter().map(Message::of).reduce(|all, next| message!("{all}; {next}"));
        let check = match options.codec_options.is_empty() {
            true => Message::default(),
            false => message!("check each {CODEC_OPTIONS}, or "),
        };
        bail!(
            Output,
            "{} cannot encode {size} {} here ({}); {HINT}{check}choose another {CODEC}",
            codec.name(),
            info.format,
            reasons.unwrap_or_default()
        )
    }

    /// MP4 and Matroska state the parameter sets before any frame. An encoder that has not given them
    /// is made to, with one frame, and is then opened anew.
    fn open_with_headers(setup: Setup<'_>) -> Result<Self> {
        let (mut first, id) = (Self::open_once(setup)?, setup.codec.id());
        // SAFETY: the context is alive.
        let has_given = unsafe { (*first.encoder.as_ptr()).extradata_size } > 0;
        let needs_them = matches!(id, codec::Id::H264 | codec::Id::HEVC);
        if has_given || !needs_them || !setup.container.has_codec_headers() {
            return Ok(first);
        }
        let mut picture = first.blank();
        (0..picture.planes()).for_each(|plane| picture.data_mut(plane).fill(0));
        picture.set_pts(Some(0));
        let sent = first.send(Some(&picture)).and_then(|()| first.send(None));
        let packet = sent.and_then(|()| first.receive()).map_err(
            |cause| error!(Output, cause => "{} fails on a first frame: {cause}", setup.codec.name()),
        )?;
        // A device may allow only one session.
        drop(first);
        let parameter_sets = parameter_sets::leading(id, packet.data().unwrap_or_default()).into();
        Ok(Self { parameter_sets, ..Self::open_once(setup)? })
    }

    fn open_once(setup: Setup<'_>) -> Result<Self> {
        let Setup { codec, container, options, is_live, info, pixel, size, codes_fields, device } =
            setup;
        let name = codec.name();
        let failure = |cause| error!(Output, cause => "cannot set up {name}: {cause}");
        let mut setup = codec::Context::new_with_codec(codec).encoder().video().map_err(failure)?;
        let time_base = time_base(codec, &info, container);
        setup.set_width(size.width);
        setup.set_height(size.height);
        setup.set_format(pixel);
        setup.set_time_base(time_base);
        setup.set_frame_rate(Some(rational(info.rate)));
        setup.set_aspect_ratio(info.pixel_aspect.map_or(Rational(0, 1), rational));
        let mut flags = codec::Flags::empty();
        flags.set(codec::Flags::GLOBAL_HEADER, container.has_codec_headers());
        flags.set(codec::Flags::INTERLACED_DCT | codec::Flags::INTERLACED_ME, codes_fields);
        if is_live {
            setup.set_gop(
                (info.rate.numerator().div_ceil(info.rate.denominator()))
                    .saturating_mul(rate_control::KEY_FRAME_SECONDS)
                    .min(600),
            );
        }

        let hdr10 = hdr::parameters(&info.hdr10, name);
        // SAFETY: the context is alive and not yet open, and it is an object with options.
        let takes_captions = unsafe {
            let context = setup.as_mut_ptr();
            (*context).thread_count = 0;
            // Beside the encoder's own, among which is that groups of pictures are closed.
            (*context).flags |= flags.bits() as i32;
            for (key, value) in tags::options(&info) {
                checked(ffi::av_opt_set_int(context.cast(), key.as_ptr(), value, 0))
                    .map_err(failure)?;
            }
            let steering = rate_control::options(name, &info, container, options);
            let chosen = [&steering[..], &options.codec_options].concat();
            let defaults = codecs::defaults(codec, &info, is_live, &chosen);
            let steering = steering.iter().map(|(key, value)| (&**key, value.clone()));
            for (key, value) in defaults.into_iter().chain(steering) {
                // An older build of the encoder may lack one, and works without it.
                let _ = set_option(context, name, key, &value);
            }
            let takes_captions = set_option(context, name, "a53cc", "1").is_ok();
            if !container.has_timestamps() {
                // Nothing could say in which order to show the frames.
                (*context).max_b_frames = 0;
            }
            if info.format == PixelFormat::Yuva420p && codec.id() == codec::Id::VP8 {
                // Its hidden frames would have no alpha.
                set_option(context, name, "auto-alt-ref", "0")?;
            }
            // The user's list of parameters goes after ours, in which x265 is told not to print.
            let (list, mut ours) = hdr10.clone().unwrap_or_default();
            ours.extend((name == "libx265").then(|| "log-level=none".into()));
            if !ours.is_empty() {
                let _ = set_option(context, name, list, &ours.join(":"));
            }
            for (key, value) in &options.codec_options {
                let before = if key == list { &ours[..] } else { &[] };
                set_option(
                    context,
                    name,
                    key,
                    &[before, std::slice::from_ref(value)].concat().join(":"),
                )?;
            }
            takes_captions
        };
        let encoder = if hardware::is_hardware(codec) {
            let pooled = device.map_or(Ok(()), |on| hardware::attach_pool(&mut setup, codec, on));
            let opened = pooled.and_then(|()| explained(|| setup.open_as(codec)));
            opened.map_err(|reason| error!(Output, "{reason}"))?
        } else {
            setup.open_as(codec).map_err(|cause| refusal(name, &info, options, cause))?
        };
        Ok(Self {
            packets: Packets::new(codec, &encoder, container),
            encoder,
            info,
            pixel,
            time_base,
            takes_captions,
            has_hdr10: hdr10.is_some(),
            parameter_sets: Vec::new(),
            field_order: if codes_fields { info.field_order } else { FieldOrder::Progressive },
        })
    }

    /// Gives it a picture from [`blank`](Self::blank), or says that there are no more.
    pub fn send(&mut self, picture: Option<&frame::Video>) -> Result<(), av::Error> {
        let Some(picture) = picture else { return self.encoder.send_eof() };
        let uploaded = hardware::upload(&self.encoder, picture)?;
        self.encoder.send_frame(uploaded.as_ref().unwrap_or(picture))
    }

    /// The next coded picture.
    pub fn receive(&mut self) -> Result<Packet, av::Error> {
        self.packets.next(|packet| self.encoder.receive_packet(packet))
    }

    /// It is larger than the stream's if that is odd, and the codec cannot have that.
    pub fn size(&self) -> Size {
        Size::new(self.encoder.width(), self.encoder.height())
    }

    pub fn coded(&self) -> Coded {
        let mut parameters = codec::Parameters::from(&self.encoder);
        // SAFETY: the parameters are alive. A container needs the samples' format, not a device's.
        unsafe { (*parameters.as_mut_ptr()).format = ffi::AVPixelFormat::from(self.pixel) as i32 };
        if !self.parameter_sets.is_empty() {
            set_extradata(&mut parameters, &self.parameter_sets);
        }
        let Self { info, takes_captions, has_hdr10, .. } = *self;
        let track =
            Track { rate: Some(rational(info.rate)), ..Track::new(parameters, self.time_base) };
        Coded { track, info, takes_captions, has_hdr10 }
    }

    /// Its pool on a device, if it has one that frames can go into as they are.
    pub fn pool(&self) -> Option<Pool> {
        let model = || {
            let mut model = frame::Video::empty();
            tags::mark(&mut model, &self.encoder, self.field_order);
            model
        };
        Pool::of(&self.encoder, model).filter(|_| self.size() == self.info.size)
    }

    /// A frame for this encoder to take, not yet filled.
    pub fn blank(&self) -> frame::Video {
        let mut picture = frame::Video::new(self.pixel, self.size().width, self.size().height);
        tags::mark(&mut picture, &self.encoder, self.field_order);
        picture
    }
}

/// Copies `frame` into a picture from [`VideoEncoder::blank`]. If that is larger, the last column
/// and row are repeated.
pub(crate) fn fill(picture: &mut frame::Video, frame: &Frame<'_>) -> Result<(), av::Error> {
    // SAFETY: the frame is alive. It gets new memory only if the encoder still has the old.
    checked(unsafe { ffi::av_frame_make_writable(picture.as_mut_ptr()) })?;
    let (pixel, width) = (picture.format().into(), picture.width() as i32);
    let mut pairs = Vec::new();
    for plane in 0..frame.planes() {
        // SAFETY: it takes only numbers.
        let length =
            checked(unsafe { ffi::av_image_get_linesize(pixel, width, plane as i32) })? as usize;
        let (stride, rows) = (picture.stride(plane), frame.rows(plane).collect::<Vec<_>>());
        let bytes = picture.data_mut(plane);
        // SAFETY: the picture outlives the slice, and no two of its planes overlap.
        let bytes = unsafe { std::slice::from_raw_parts_mut(bytes.as_mut_ptr(), bytes.len()) };
        for (number, to) in bytes.chunks_mut(stride).enumerate() {
            let from = rows[number.min(rows.len() - 1)];
            let (to, beyond) = to.split_at_mut(from.len());
            let missing = length.saturating_sub(from.len()).min(from.len());
            beyond[..missing].copy_from_slice(&from[from.len() - missing..]);
            pairs.push((to, from));
        }
    }
    bands::copy(pairs);
    Ok(())
}

fn refusal(name: &str, info: &VideoInfo, options: &OutputOptions, cause: av::Error) -> Error {
    let VideoInfo { size, format, .. } = info;
    let fix = if options.codec_options.is_empty() {
        message!("choose another {CODEC}")
    } else {
        message!("check each {CODEC_OPTIONS}")
    };
    error!(Output, cause => "{name} refuses {size} {format} ({cause}); {HINT}{fix}")
}
