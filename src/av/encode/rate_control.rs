//! The encoder's options for a capped bit rate, and for key frames that fall where they are asked for.

use super::codecs::{QUALITY_KEYS, family};
use crate::{av::Container, message::message, options::OutputOptions, video::VideoInfo};

/// The time between the key frames of live video. Streaming services ask for this.
pub(crate) const KEY_FRAME_SECONDS: u32 = 2;
/// What they ask for at 720p30, in pixels and in bits a second.
const USUAL: [f64; 2] = [1280.0 * 720.0 * 30.0, 3e6];
const LEAST_BIT_RATE: f64 = 3e5;

/// It grows more slowly than the pixels do: 1080p gets 5.7 Mbit/s at 30 frames, and 10 at 60.
fn usual_bit_rate(VideoInfo { size, rate, .. }: &VideoInfo) -> u64 {
    let pixels = f64::from(size.width) * f64::from(size.height) * rate.as_f64();
    (USUAL[1] * (pixels / USUAL[0]).powf(0.8)).max(LEAST_BIT_RATE) as u64
}

/// Twitch takes no more than this, and no picture above 1080p. YouTube takes both.
const TWITCH_BIT_RATE: u64 = 6_000_000;
const TWITCH_PIXELS: u32 = 1920 * 1080;

/// How each encoder is told to fill the rate, even with a picture that stands still.
fn constant_rate(encoder: &str) -> Option<(&'static str, &'static str)> {
    match family(encoder) {
        "libx264" => Some(("nal-hrd", "cbr")),
        "nvenc" | "amf" => Some(("rc", "cbr")),
        "vaapi" => Some(("rc_mode", "CBR")),
        "vulkan" => Some(("rc_mode", "cbr")),
        _ => None,
    }
}

fn has(options: &OutputOptions, wanted: &str) -> bool {
    options.codec_options.iter().any(|(key, _)| key == wanted)
}

/// Whether a quality is to be capped on VA-API or Quick Sync, which have a mode of its own for that.
pub(crate) fn is_qvbr(encoder: &str, options: &OutputOptions) -> bool {
    matches!(family(encoder), "vaapi" | "qsv")
        && !encoder.starts_with("mjpeg")
        && options.bit_rate.is_some()
        && has(options, "global_quality")
        && !["qp", "rc_mode", "maxrate"].iter().any(|key| has(options, key))
}

/// Warns if the user's options fix the quantiser, so that the encoder ignores the bit rate.
pub(crate) fn warn_of_no_cap(encoder: &str, options: &OutputOptions) {
    let value = |key| options.codec_options.iter().rfind(|it| it.0 == key).map(|it| &*it.1);
    let (fixing, mode, remedy): (&[_], _, _) = match family(encoder) {
        "nvenc" => (&["qp", "global_quality"], value("rc"), "`cq` is a quality that it can cap"),
        "vaapi" => (&["qp"], value("rc_mode"), "`global_quality` is a quality that it can cap"),
        "vulkan" => (&["qp", "global_quality"], value("rc_mode"), "leave one of them out"),
        "libx264" | "libx264rgb" | "libx265" if !has(options, "crf") => {
            (&["qp"], None, "`crf` is a quality that it can cap")
        }
        _ => return,
    };
    let is_fixed = mode.is_none_or(|mode| ["constqp", "CQP", "cqp", "auto"].contains(&mode));
    if let Some(key) = fixing.iter().find(|key| has(options, key))
        && is_fixed
        && options.bit_rate.is_some()
    {
        options
            .notices
            .warn(message!("{BIT_RATE} is no cap on {encoder} with a constant `{key}`; {remedy}"));
    }
}

/// They go before the user's own, and an encoder need not know them all.
pub(crate) fn options(
    encoder: &str,
    info: &VideoInfo,
    container: &Container,
    options: &OutputOptions,
) -> Vec<(String, String)> {
    let sets_quality = options.codec_options.iter().any(|(key, _)| QUALITY_KEYS.contains(&&**key));
    let is_constant = container.is_for_services()
        && !sets_quality
        && options.codec_options.iter().all(|(key, _)| key != "maxrate");
    let is_for_twitch =
        container.is_for_services() && info.size.width * info.size.height <= TWITCH_PIXELS;
    let most = if is_for_twitch { TWITCH_BIT_RATE } else { u64::MAX };
    let usual = (container.is_stream && !sets_quality).then(|| usual_bit_rate(info).min(most));
    let mut all = Vec::new();
    if let Some(rate) = options.bit_rate.or(usual) {
        // Any second may have twice its share at most. With a quality of the user's, it is only a cap.
        all.extend([("maxrate", rate), ("bufsize", rate)]);
        all.extend((!sets_quality).then_some(("b", rate)));
        // QVBR needs a target. Quick Sync takes one that equals the cap to mean a constant rate.
        all.extend(is_qvbr(encoder, options).then_some(("b", rate / 10 * 9)));
        all.extend(is_constant.then_some(("minrate", rate)));
    }
    if container.is_stream || options.segment.is_some() {
        // Each encoder has its own spelling.
        all.extend([("forced-idr", 1), ("forced_idr", 1)]);
    }
    if container.is_stream {
        all.push(("sc_threshold", 0));
    }
    // Left to choose, VA-API would drop the cap in silence on a driver that lacks the mode.
    let names_qvbr = is_qvbr(encoder, options) && family(encoder) == "vaapi";
    let mode = constant_rate(encoder)
        .filter(|_| is_constant)
        .or(names_qvbr.then_some(("rc_mode", "QVBR")))
        .map(|(key, value)| (key.into(), value.into()));
    all.into_iter().map(|(key, value)| (key.into(), value.to_string())).chain(mode).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::video::{PixelFormat, Ratio, Size};

    /// The conditions are those of `vaapi_encode_init_rate_control` and of `select_rc_mode` in FFmpeg.
    #[test]
    fn a_quality_with_a_cap_selects_qvbr_on_va_api_and_quick_sync() {
        let info = VideoInfo::new(Size::new(64, 64), PixelFormat::Nv12, Ratio::new(30, 1).unwrap());
        let given = |encoder, key: &str| {
            let asked = OutputOptions {
                bit_rate: Some(5_000_000),
                codec_options: vec![(key.into(), "20".into())],
                ..OutputOptions::default()
            };
            let all = options(encoder, &info, Container::of("mkv").unwrap(), &asked);
            all.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" ")
        };
        let cap = "maxrate=5000000 bufsize=5000000";
        assert_eq!(given("hevc_vaapi", "global_quality"), format!("{cap} b=4500000 rc_mode=QVBR"));
        assert_eq!(given("h264_qsv", "global_quality"), format!("{cap} b=4500000"));
        assert_eq!(given("h264_vaapi", "qp"), cap);
        assert_eq!(given("libx264", "crf"), cap);
    }
}
