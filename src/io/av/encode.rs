//! A video encoder, set up and checked before any file is touched.

use std::ffi::{CString, c_void};

use ffmpeg_next::{self as av, Codec, Rational, codec, encoder, ffi, format::Pixel, frame};

use super::{
    codecs,
    container::Container,
    hdr,
    library::{checked, string},
    mux::Track,
    tags,
};
use crate::{
    error::{Error, Result, bail, error, excerpt},
    io::OutputOptions,
    names::{list, unknown_name},
    video::{FieldOrder, Frame, Matrix, PixelFormat, Range, Ratio, Size, VideoInfo},
};

/// Fine enough for any frame's time, and within the 16 bits that some codecs give it.
const TICKS_A_SECOND: u32 = 60_000;
/// Those that have colour tags in the video itself.
const TAGGING_CODECS: [codec::Id; 4] =
    [codec::Id::H264, codec::Id::HEVC, codec::Id::MPEG2VIDEO, codec::Id::VP9];
const LIVE_KEY_FRAME_SECONDS: u32 = 2;

pub(crate) struct VideoEncoder {
    pub encoder: encoder::video::Encoder,
    pub info: VideoInfo,
    pixel: Pixel,
    pub time_base: Rational,
    /// Whether it can put closed captions into the video, and whether it puts HDR10's metadata there.
    pub takes_captions: bool,
    pub has_hdr10: bool,
}

pub(super) fn rational(ratio: Ratio) -> Rational {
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
        let Some(&(_, pixel)) = formats.iter().find(|format| format.0 == info.format) else {
            held.sort_by_key(|format| *format as usize);
            held.dedup();
            bail!(
                Usage,
                "{name} cannot encode {}; give `OutputOptions::format` one of {}, or choose another `OutputOptions::codec`",
                info.format,
                list(&held)
            );
        };
        if tags::is_always_full_range(pixel) {
            // JPEG has no tags, so it is full-range BT.601 to every reader.
            (info.color.range, info.color.matrix) = (Range::Full, Matrix::Bt601);
        } else if !container.describes_tracks() && !TAGGING_CODECS.contains(&codec.id()) {
            info = settle_untagged(info);
        }
        let open = |size| Self::open_at(size, codec, container, (info, pixel), options, is_live);
        // Fields are subsampled each by itself.
        let ([across, down], fields) =
            (info.format.subsampling(), 1 + u32::from(info.field_order != FieldOrder::Progressive));
        let Size { width, height } = info.size;
        let even =
            Size::new(width.next_multiple_of(across), height.next_multiple_of(down * fields));
        open(info.size).or_else(|refusal| if even == info.size { Err(refusal) } else { open(even) })
    }

    fn open_at(
        size: Size,
        codec: Codec,
        container: &Container,
        (info, pixel): (VideoInfo, Pixel),
        options: &OutputOptions,
        is_live: bool,
    ) -> Result<Self> {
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
        flags.set(codec::Flags::GLOBAL_HEADER, container.describes_tracks());
        flags.set(
            codec::Flags::INTERLACED_DCT | codec::Flags::INTERLACED_ME,
            info.field_order != FieldOrder::Progressive,
        );
        if is_live {
            setup.set_gop(
                (info.rate.numerator().div_ceil(info.rate.denominator()))
                    .saturating_mul(LIVE_KEY_FRAME_SECONDS)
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
            for (key, value) in codecs::defaults(codec, is_live, &options.codec_options) {
                // An older build of the encoder may lack one, and works without it.
                let _ = set_option(context, name, key, value);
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
        let encoder = setup.open_as(codec).map_err(|cause| refusal(name, &info, options, cause))?;
        Ok(Self { encoder, info, pixel, time_base, takes_captions, has_hdr10: hdr10.is_some() })
    }

    /// It is larger than the stream's if that is odd, and the codec cannot have that.
    pub fn size(&self) -> Size {
        Size::new(self.encoder.width(), self.encoder.height())
    }

    pub fn rate(&self) -> Rational {
        rational(self.info.rate)
    }

    pub fn track(&self) -> Track {
        Track { rate: Some(self.rate()), ..Track::new((&self.encoder).into(), self.time_base) }
    }

    /// A frame for this encoder to take, not yet filled.
    pub fn blank(&self) -> frame::Video {
        let mut picture = frame::Video::new(self.pixel, self.size().width, self.size().height);
        tags::mark(&mut picture, &self.encoder, self.info.field_order);
        picture
    }
}

/// Copies `frame` into a picture from [`VideoEncoder::blank`]. If that is larger, the last column
/// and row are repeated.
pub(super) fn fill(picture: &mut frame::Video, frame: &Frame<'_>) -> Result<(), av::Error> {
    // SAFETY: the frame is alive. It gets new memory only if the encoder still has the old.
    checked(unsafe { ffi::av_frame_make_writable(picture.as_mut_ptr()) })?;
    let (pixel, width) = (picture.format().into(), picture.width() as i32);
    for plane in 0..frame.planes() {
        // SAFETY: it takes only numbers.
        let length =
            checked(unsafe { ffi::av_image_get_linesize(pixel, width, plane as i32) })? as usize;
        let (stride, mut rows, mut from) = (picture.stride(plane), frame.rows(plane), &[][..]);
        for to in picture.data_mut(plane).chunks_mut(stride) {
            from = rows.next().unwrap_or(from);
            to[..from.len()].copy_from_slice(from);
            let missing = length.saturating_sub(from.len()).min(from.len());
            to.copy_within(from.len() - missing..from.len(), from.len());
        }
    }
    Ok(())
}

fn refusal(name: &str, info: &VideoInfo, options: &OutputOptions, cause: av::Error) -> Error {
    let VideoInfo { size, format, .. } = info;
    let fix = if options.codec_options.is_empty() {
        "choose another `OutputOptions::codec`"
    } else {
        "check each of `OutputOptions::codec_options`"
    };
    error!(Output, cause => "{name} refuses {size} {format} ({cause}); {fix}")
}

/// # Safety
/// `context` is an encoder that is not yet open.
unsafe fn set_option(
    context: *mut ffi::AVCodecContext,
    name: &str,
    key: &str,
    value: &str,
) -> Result<()> {
    let [c_key, c_value] = [key, value].map(|text| CString::new(text).unwrap_or_default());
    // SAFETY: the caller's promise, and both are C strings.
    let code = unsafe {
        ffi::av_opt_set(
            context.cast(),
            c_key.as_ptr(),
            c_value.as_ptr(),
            ffi::AV_OPT_SEARCH_CHILDREN,
        )
    };
    match checked(code) {
        Ok(_) => Ok(()),
        Err(av::Error::OptionNotFound) => {
            // SAFETY: the caller's promise; an encoder's private data is null or has options too.
            let own = unsafe {
                let has_own = !(*(*context).codec).priv_class.is_null();
                if has_own { option_names((*context).priv_data) } else { Vec::new() }
            };
            let known: Vec<_> = own
                .iter()
                .map(String::as_str)
                .chain(["b", "g", "bf", "maxrate", "bufsize", "threads"])
                .collect();
            Err(unknown_name(&format!("{name} option"), key, &known))
        }
        Err(_) => bail!(
            Usage,
            "{} is no value for {name}'s option {key}; see `ffmpeg -h encoder={name}`",
            excerpt(value)
        ),
    }
}

/// # Safety
/// `object` starts with a pointer to its class.
unsafe fn option_names(object: *const c_void) -> Vec<String> {
    let (mut names, mut option) = (Vec::new(), std::ptr::null());
    // SAFETY: the caller's promise; options are static.
    unsafe {
        while let Some(next) = ffi::av_opt_next(object, option).as_ref() {
            names.extend(
                (next.type_ != ffi::AVOptionType::AV_OPT_TYPE_CONST).then(|| string(next.name)),
            );
            option = next;
        }
    }
    names
}
