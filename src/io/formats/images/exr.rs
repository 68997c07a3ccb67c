//! EXR holds linear light with alpha multiplied in. Streams have the sRGB curve and straight alpha.

use std::sync::LazyLock;

use image::{DynamicImage, ImageBuffer};

use crate::video::{StatedColor, from_light};

const PEAK: f32 = u16::MAX as f32;
/// A sample may be this far out of range through rounding, as in 16-bit floats.
const ROUNDING: f32 = 0.002;

/// From an sRGB sample to linear light, both 0 to 1 (IEC 61966-2-1).
fn to_light(sample: f32) -> f32 {
    if sample <= 0.04045 { sample / 12.92 } else { ((sample + 0.055) / 1.055).powf(2.4) }
}

/// Turns a picture of floats into one of 16 bits, and says whether any light was clipped.
pub(super) fn to_samples(light: &DynamicImage) -> (DynamicImage, bool) {
    let (floats, channels) = match light {
        DynamicImage::ImageRgb32F(picture) => (picture.as_raw(), 3),
        DynamicImage::ImageRgba32F(picture) => (picture.as_raw(), 4),
        _ => return (light.clone(), false),
    };
    let (mut samples, mut is_clipped) = (Vec::with_capacity(floats.len()), false);
    let quantize = |value: f32| (value * PEAK + 0.5) as u16;
    for pixel in floats.chunks(channels) {
        let alpha = pixel.get(3).map_or(1.0, |alpha| alpha.clamp(0.0, 1.0));
        for &light in &pixel[..3] {
            is_clipped |= light > alpha + ROUNDING;
            samples.push(quantize(from_light(if alpha > 0.0 { light / alpha } else { light })));
        }
        samples.extend((channels == 4).then(|| quantize(alpha)));
    }
    let (width, height) = (light.width(), light.height());
    let picture = match channels {
        3 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb16),
        _ => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgba16),
    };
    (picture.expect("it has a sample for each float"), is_clipped)
}

/// The floats for the bytes of a 16-bit picture with 3 or 4 `channels`.
pub(super) fn to_floats(bytes: &[u8], channels: usize) -> Vec<f32> {
    static LIGHT: LazyLock<Vec<f32>> =
        LazyLock::new(|| (0..=u16::MAX).map(|sample| to_light(f32::from(sample) / PEAK)).collect());
    let mut floats = Vec::with_capacity(bytes.len() / 2);
    for pixel in bytes.as_chunks().0.chunks(channels) {
        let alpha = pixel.get(3).map(|alpha| f32::from(u16::from_le_bytes(*alpha)) / PEAK);
        let light = pixel[..3].iter().map(|bytes| LIGHT[usize::from(u16::from_le_bytes(*bytes))]);
        floats.extend(light.map(|light| light * alpha.unwrap_or(1.0)).chain(alpha));
    }
    floats
}

/// The primaries that an EXR file's header names, as those of ACES do.
pub(super) fn stated_color(file: &[u8]) -> Option<StatedColor> {
    // After the magic number and the version come attributes: a name, a type, a length and a value.
    let mut rest = file.strip_prefix(b"\x76\x2f\x31\x01")?.get(4..)?;
    loop {
        let mut parts = rest.splitn(3, |byte| *byte == 0);
        let name = parts.next().filter(|name| !name.is_empty())?;
        let (length, after) = parts.nth(1)?.split_first_chunk()?;
        let (value, after) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        if name == b"chromaticities" {
            let mut points = value.as_chunks().0.first_chunk::<8>()?.map(f32::from_le_bytes);
            // Here white is the last.
            points.rotate_right(2);
            return Some(StatedColor::Measures { gamma: None, points: Some(points) });
        }
        rest = after;
    }
}
