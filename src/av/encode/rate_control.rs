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

/// They go before the user's own, and an encoder need not know them all.
pub(crate) fn options(
    info: &VideoInfo,
    container: &Container,
    options: &OutputOptions,
) -> Vec<(String, String)> {
    let sets_quality = options.codec_options.iter().any(|(key, _)| QUALITY_KEYS.contains(&&**key));
    let usual = (container.is_stream && !sets_quality).then(|| usual_bit_rate(info));
    let mut all = Vec::new();
    if let Some(rate) = options.bit_rate.or(usual) {
        // Any second may have twice its share at most. With a quality of the user's, it is only a cap.
        all.extend([("maxrate", rate), ("bufsize", rate)]);
        all.extend((!sets_quality).then_some(("b", rate)));
    }
    if container.is_stream || options.segment.is_some() {
        // Each encoder has its own spelling.
        all.extend([("forced-idr", 1), ("forced_idr", 1)]);
    }
    if container.is_stream {
        all.push(("sc_threshold", 0));
    }
    all.into_iter().map(|(key, value)| (key.into(), value.to_string())).collect()
}
