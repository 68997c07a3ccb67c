//! Which video encoder a job gets, with which defaults and which pixel format.

use ffmpeg_next::{Codec, codec::Id, encoder, ffi, format::Pixel};

use crate::{
    av::{
        Container,
        ffi::{properties, tags},
        hardware,
    },
    error::{Result, bail, excerpt},
    names::list,
    video::{PixelFormat, VideoInfo},
};

/// Formats that users name, and their encoders in order of preference.
const FAMILIES: &[(&str, &[&str])] = &[
    ("h264", &["libx264", "libopenh264"]),
    ("hevc", &["libx265"]),
    ("h265", &["libx265"]),
    ("vp9", &["libvpx-vp9"]),
    ("vp8", &["libvpx"]),
    ("av1", &["libaom-av1", "libsvtav1", "librav1e"]),
    ("prores", &["prores_ks", "prores"]),
    ("mpeg2", &["mpeg2video"]),
];

/// An encoder's options: for its quality, for files, and for live input.
const DEFAULTS: &[(&str, [&str; 3])] = &[
    ("libx264", ["crf=18", "preset=medium", "preset=veryfast tune=zerolatency"]),
    ("libx264rgb", ["crf=18", "preset=medium", "preset=veryfast tune=zerolatency"]),
    ("libx265", ["crf=20", "", "preset=ultrafast tune=zerolatency"]),
    (
        "libvpx-vp9",
        [
            "crf=24 b=0",
            "row-mt=1 cpu-used=3",
            "row-mt=1 cpu-used=8 deadline=realtime lag-in-frames=0",
        ],
    ),
    ("libvpx", ["crf=10 b=20M", "cpu-used=3", "cpu-used=8 deadline=realtime lag-in-frames=0"]),
    (
        "libaom-av1",
        ["crf=26 b=0", "row-mt=1 cpu-used=6", "row-mt=1 cpu-used=8 usage=realtime lag-in-frames=0"],
    ),
    ("libsvtav1", ["crf=28", "preset=8", "preset=12"]),
    ("libopenh264", ["b=12M", "", ""]),
    ("ffv1", ["", "level=3", "level=3"]),
    ("mjpeg", ["b=200M qmin=2 qmax=3", "", ""]),
    ("mpeg4", ["b=200M qmin=2 qmax=3", "", ""]),
    ("mpeg2video", ["b=80M qmin=2 qmax=3", "", ""]),
    // With `global_quality`, VA-API takes constant quality if the driver has it, and else a constant QP.
    ("h264_vaapi", ["global_quality=20", "", AT_ONCE]),
    ("hevc_vaapi", ["global_quality=22", "", AT_ONCE]),
    ("mpeg2_vaapi", ["global_quality=3", "", AT_ONCE]),
    ("mjpeg_vaapi", ["global_quality=90", "", ""]),
    ("h264_qsv", ["global_quality=20", "", AT_ONCE]),
    ("hevc_qsv", ["global_quality=22", "", AT_ONCE]),
    ("mjpeg_qsv", ["global_quality=90", "", ""]),
    ("h264_vulkan", ["qp=20", "", AT_ONCE]),
    ("hevc_vulkan", ["qp=22", "", AT_ONCE]),
    ("h264_nvenc", ["rc=vbr cq=20 b=0", "preset=p5", NVENC_AT_ONCE]),
    ("hevc_nvenc", ["rc=vbr cq=22 b=0", "preset=p5", NVENC_AT_ONCE]),
    ("av1_nvenc", ["rc=vbr cq=28 b=0", "preset=p5", NVENC_AT_ONCE]),
];
/// These have a hardware encoder hold back no frame.
const AT_ONCE: &str = "bf=0 async_depth=1";
const NVENC_AT_ONCE: &str = "preset=p3 tune=ll bf=0 delay=0 zerolatency=1";
/// For hardware encoders with no row above, whose scales of quality are missing or differ from driver
/// to driver. It makes 12 Mbit/s of 1080p at 30 fps, where FFmpeg's own default can be 0.2.
const BITS_A_PIXEL: f64 = 0.2;
/// Drivers take a rate in 32 bits, some at twice its value for the size of their buffer.
const BIT_RATES: [f64; 2] = [2e5, 4e8];
/// With any of these the user has taken the quality in hand.
pub(crate) const QUALITY_KEYS: [&str; 6] = ["b", "crf", "cq", "qp", "lossless", "global_quality"];

impl Container {
    /// The encoder with this name or for this format, or the container's default.
    pub(crate) fn encoder(&self, asked: Option<&str>) -> Result<Codec> {
        let find = |name: &str| {
            let family =
                FAMILIES.iter().find(|family| family.0 == name).map_or(&[][..], |family| family.1);
            let names = family.iter().copied().chain([name]).filter(|name| !name.contains('\0'));
            names.filter_map(encoder::find_by_name).find(Codec::is_video)
        };
        let name = asked.unwrap_or(self.video).to_ascii_lowercase();
        if let Some(codec) = find(&name) {
            return Ok(codec);
        }
        let usual = ["h264", "hevc", "vp9", "av1", "prores", "ffv1", "mpeg4"].into_iter();
        let present: Vec<_> = usual.filter(|name| find(name).is_some()).collect();
        bail!(
            Output,
            "this FFmpeg has no video encoder {}; {HINT}give {CODEC} one of {}, or one that `ffmpeg -encoders` lists",
            excerpt(&name),
            list(&present)
        );
    }
}

/// The options that `codec` gets before those `given` by the user.
pub(crate) fn defaults(
    codec: Codec,
    info: &VideoInfo,
    is_live: bool,
    given: &[(String, String)],
) -> Vec<(&'static str, String)> {
    let sets_quality = given.iter().any(|(key, _)| QUALITY_KEYS.contains(&key.as_str()));
    let Some((_, [quality, file, live])) = DEFAULTS.iter().find(|row| row.0 == codec.name()) else {
        if !hardware::is_hardware(codec) || is_for_editing(codec) {
            return Vec::new();
        }
        let rate = (!sets_quality).then(|| ("b", bit_rate(info).to_string()));
        return rate.into_iter().chain(pairs(if is_live { AT_ONCE } else { "" })).collect();
    };
    // Without `b=0`, libvpx and libaom would take a `crf` of the user's as a limit within their default rate.
    let quality =
        pairs(quality).filter(|(key, value)| !sets_quality || (*key, &**value) == ("b", "0"));
    quality.chain(pairs(if is_live { live } else { file })).collect()
}

/// What an encoder runs on, as `nvenc` for `h264_nvenc`. For most in software it is the whole name.
pub(crate) fn family(encoder: &str) -> &str {
    encoder.rsplit('_').next().unwrap_or(encoder)
}

fn pairs(options: &str) -> impl Iterator<Item = (&str, String)> {
    let pairs = options.split(' ').filter_map(|option| option.split_once('='));
    pairs.map(|(key, value)| (key, value.into()))
}

fn bit_rate(VideoInfo { size, rate, .. }: &VideoInfo) -> u64 {
    let frames = f64::from(rate.numerator()) / f64::from(rate.denominator());
    let pixels = f64::from(size.width) * f64::from(size.height) * frames;
    (pixels * BITS_A_PIXEL).clamp(BIT_RATES[0], BIT_RATES[1]) as u64
}

/// The formats that `codec` takes and the GPU path has, with FFmpeg's name for each.
pub(crate) fn formats(codec: Codec) -> Vec<(PixelFormat, Pixel)> {
    let pixels = match codec.video().ok().and_then(|video| video.formats()) {
        _ if hardware::is_hardware(codec) => hardware::formats(codec),
        Some(pixels) => pixels.collect(),
        None => PixelFormat::ALL.iter().copied().map(tags::theirs).collect(),
    };
    pixels.into_iter().filter_map(|pixel| Some((tags::ours(pixel)?, pixel))).collect()
}

/// Whether it is lossless, or codes each frame alone. Motion JPEG does that too, but is for delivery.
pub(crate) fn is_for_editing(codec: Codec) -> bool {
    let properties = properties(codec.id());
    codec.id() != Id::MJPEG
        && (properties & ffi::AV_CODEC_PROP_INTRA_ONLY != 0
            || properties & ffi::AV_CODEC_PROP_LOSSY == 0)
}

/// The format to aim for when the user names none. Codecs for editing keep what they are offered.
/// Those for delivery get 4:2:0, and H.264 gets more than 8 bits only for HDR, since few players
/// open that. VP8 and VP9 keep alpha where the container has room for it.
pub(crate) fn preferred(codec: Codec, offered: &VideoInfo, container: &Container) -> PixelFormat {
    let has_alpha_beside = codec.name().starts_with("libvpx");
    // Video engines have these codecs in 8 bits only.
    let is_shallow =
        hardware::is_hardware(codec) && matches!(codec.id(), Id::MJPEG | Id::MPEG2VIDEO | Id::VP8);
    let may_be_deep = !is_shallow && (codec.id() != Id::H264 || offered.color.transfer.is_hdr());
    match offered.format.depth() {
        _ if is_for_editing(codec) => offered.whole_format(),
        _ if container.is_matroska() && has_alpha_beside && offered.whole_format().has_alpha() => {
            PixelFormat::Yuva420p
        }
        9.. if may_be_deep => PixelFormat::Yuv420p10,
        _ => PixelFormat::Yuv420p,
    }
}

#[cfg(test)]
mod tests {
    use ffmpeg_next::codec::Context;

    use super::*;
    use crate::{
        av::{encode::options::set_option, ffi::prepare},
        video::{Ratio, Size},
    };

    fn full_hd() -> VideoInfo {
        VideoInfo::new(Size::new(1920, 1080), PixelFormat::Nv12, Ratio::new(30, 1).unwrap())
    }

    /// A run ignores a default that is refused, and these encoders cannot be opened without a device.
    #[test]
    fn each_hardware_encoder_knows_its_default_options() {
        prepare();
        let present = DEFAULTS.iter().filter_map(|row| encoder::find_by_name(row.0));
        let codecs: Vec<_> = present.filter(|codec| hardware::is_hardware(*codec)).collect();
        assert!(!codecs.is_empty());
        for codec in codecs {
            let mut context = Context::new_with_codec(codec);
            for (key, value) in
                [false, true].map(|live| defaults(codec, &full_hd(), live, &[])).concat()
            {
                // SAFETY: the encoder is not open.
                unsafe { set_option(context.as_mut_ptr(), codec.name(), key, &value) }.unwrap();
            }
        }
    }

    #[test]
    fn a_hardware_encoder_with_no_quality_scale_gets_a_bit_rate_unless_the_user_has_chosen() {
        let codec = encoder::find_by_name("vp9_vaapi").unwrap();
        assert_eq!(defaults(codec, &full_hd(), false, &[]), [("b", "12441600".into())]);
        assert_eq!(
            defaults(codec, &full_hd(), false, &[("global_quality".into(), "9".into())]),
            []
        );
    }
}
