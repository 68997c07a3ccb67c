//! Which video encoder a job gets, with which defaults and which pixel format.

use ffmpeg_next::{Codec, codec::Id, encoder, ffi, format::Pixel};

use super::{container::Container, library::string, tags};
use crate::{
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
];
/// With any of these the user has taken the quality in hand.
const QUALITY_KEYS: [&str; 5] = ["b", "crf", "qp", "lossless", "global_quality"];

impl Container {
    /// The encoder with this name or for this format, or the container's default.
    pub(super) fn encoder(&self, asked: Option<&str>) -> Result<Codec> {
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
            "this FFmpeg has no video encoder {}; give `OutputOptions::codec` one of {}, or one that `ffmpeg -encoders` lists",
            excerpt(&name),
            list(&present)
        );
    }
}

/// The options that `codec` gets before the user's `own`.
pub(super) fn defaults(
    codec: Codec,
    is_live: bool,
    own: &[(String, String)],
) -> Vec<(&'static str, &'static str)> {
    let Some((_, [quality, file, live])) = DEFAULTS.iter().find(|row| row.0 == codec.name()) else {
        return Vec::new();
    };
    let sets_quality = own.iter().any(|(key, _)| QUALITY_KEYS.contains(&key.as_str()));
    // Without `b=0`, libvpx and libaom would take a `crf` of the user's as a limit within their default rate.
    let quality = quality.split(' ').filter(|option| !sets_quality || *option == "b=0");
    quality
        .chain(if is_live { live } else { file }.split(' '))
        .filter_map(|option| option.split_once('='))
        .collect()
}

/// The formats that `codec` takes and the GPU path has, with FFmpeg's name for each.
pub(super) fn formats(codec: Codec) -> Vec<(PixelFormat, Pixel)> {
    match codec.video().ok().and_then(|video| video.formats()) {
        Some(pixels) => pixels.filter_map(|pixel| Some((tags::ours(pixel)?, pixel))).collect(),
        None => PixelFormat::ALL.iter().map(|&format| (format, tags::theirs(format))).collect(),
    }
}

/// The format to aim for when the user names none. Codecs for editing keep what they are offered.
/// Those for delivery get 4:2:0, and H.264 gets more than 8 bits only for HDR, since few players
/// open that. VP8 and VP9 keep alpha where the container has room for it.
pub(super) fn preferred(codec: Codec, offered: &VideoInfo, container: &Container) -> PixelFormat {
    // SAFETY: every codec has a static descriptor.
    let (properties, name) = unsafe {
        let descriptor = &*ffi::avcodec_descriptor_get(codec.id().into());
        (descriptor.props, string(descriptor.name))
    };
    let is_for_editing = properties & ffi::AV_CODEC_PROP_INTRA_ONLY != 0
        || properties & ffi::AV_CODEC_PROP_LOSSY == 0;
    let has_alpha_beside = codec.name().starts_with("libvpx");
    let may_be_deep = codec.id() != Id::H264 || offered.color.transfer.is_hdr();
    match offered.format.depth() {
        _ if is_for_editing && name != "mjpeg" => offered.whole_format(),
        _ if container.is_matroska() && has_alpha_beside && offered.whole_format().has_alpha() => {
            PixelFormat::Yuva420p
        }
        9.. if may_be_deep => PixelFormat::Yuv420p10,
        _ => PixelFormat::Yuv420p,
    }
}
