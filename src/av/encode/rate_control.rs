//! The encoder's options for a capped bit rate, and for key frames that fall where they are asked for.

use super::codecs::QUALITY_KEYS;
use crate::{av::Container, options::OutputOptions, video::VideoInfo};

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
    match encoder.rsplit('_').next()? {
        "libx264" => Some(("nal-hrd", "cbr")),
        "nvenc" | "amf" => Some(("rc", "cbr")),
        "vaapi" => Some(("rc_mode", "CBR")),
        "vulkan" => Some(("rc_mode", "cbr")),
        _ => None,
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
        all.extend(is_constant.then_some(("minrate", rate)));
    }
    if container.is_stream || options.segment.is_some() {
        // Each encoder has its own spelling.
        all.extend([("forced-idr", 1), ("forced_idr", 1)]);
    }
    if container.is_stream {
        all.push(("sc_threshold", 0));
    }
    let mode = constant_rate(encoder)
        .filter(|_| is_constant)
        .map(|(key, value)| (key.into(), value.into()));
    all.into_iter().map(|(key, value)| (key.into(), value.to_string())).chain(mode).collect()
}
