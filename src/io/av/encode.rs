//! A video encoder, set up and checked before any file is touched.

use std::ffi::{CString, c_void};

use ffmpeg_next::{self as av, Codec, Rational, codec, encoder, ffi, format::Pixel, frame};

use super::{
    codecs,
    library::{checked, string},
    tags,
};
use crate::{
    error::{Error, Result, bail, error, excerpt},
    io::OutputOptions,
    names::{list, unknown_name},
    video::{FieldOrder, Matrix, Range, Ratio, VideoInfo},
};

/// Fine enough for any frame's time, and within the 16 bits that some codecs give it.
const TICKS_A_SECOND: u32 = 60_000;
const LIVE_KEY_FRAME_SECONDS: u32 = 2;

pub(super) struct VideoEncoder {
    pub encoder: encoder::video::Encoder,
    pub info: VideoInfo,
    pixel: Pixel,
    pub time_base: Rational,
}

pub(super) fn rational(ratio: Ratio) -> Rational {
    Rational(ratio.numerator() as i32, ratio.denominator() as i32)
}

/// The input's own tick, or else one in which a frame at the stream's rate is a whole number.
fn time_base(codec: Codec, info: &VideoInfo) -> Rational {
    // These take their frame rate from it.
    if matches!(codec.id(), codec::Id::MPEG1VIDEO | codec::Id::MPEG2VIDEO) {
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
        offered: &VideoInfo,
        options: &OutputOptions,
        is_live: bool,
    ) -> Result<Self> {
        let (name, formats) = (codec.name(), codecs::formats(codec));
        let mut held: Vec<_> = formats.iter().map(|format| format.0).collect();
        let preferred = codecs::preferred(codec, offered).nearest(held.iter().copied());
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
        }

        let failure = |cause| error!(Output, cause => "cannot set up {name}: {cause}");
        let mut setup = codec::Context::new_with_codec(codec).encoder().video().map_err(failure)?;
        let time_base = time_base(codec, &info);
        setup.set_width(info.size.width);
        setup.set_height(info.size.height);
        setup.set_format(pixel);
        setup.set_time_base(time_base);
        setup.set_frame_rate(Some(rational(info.rate)));
        setup.set_aspect_ratio(info.pixel_aspect.map_or(Rational(0, 1), rational));
        let mut flags = codec::Flags::GLOBAL_HEADER;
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

        // SAFETY: the context is alive and not yet open, and it is an object with options.
        unsafe {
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
            for (key, value) in &options.codec_options {
                // The user's list takes the place of ours, which keeps x265 from printing.
                let quiet = if key == "x265-params" { "log-level=none:" } else { "" };
                set_option(context, name, key, &format!("{quiet}{value}"))?;
            }
        }
        let encoder = setup.open_as(codec).map_err(|cause| refusal(name, &info, options, cause))?;
        Ok(Self { encoder, info, pixel, time_base })
    }

    /// A frame for this encoder to take, not yet filled.
    pub fn blank(&self) -> frame::Video {
        let mut picture =
            frame::Video::new(self.pixel, self.info.size.width, self.info.size.height);
        tags::mark(&mut picture, &self.encoder, self.info.field_order);
        picture
    }
}

fn refusal(name: &str, info: &VideoInfo, options: &OutputOptions, cause: av::Error) -> Error {
    let VideoInfo { size, format, .. } = info;
    let [across, down] = format.subsampling();
    if size.width % across != 0 || size.height % down != 0 {
        return error!(
            Output,
            "{name} cannot encode the odd size {size} in {format}; set `OutputOptions::format` to yuv444p, or write .webm, or .mkv with the codec `ffv1`"
        );
    }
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
