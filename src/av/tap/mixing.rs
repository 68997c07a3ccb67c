//! Mixes decoded sound of any sample format and any channels to mono.

use std::f32::consts::FRAC_1_SQRT_2;

use ffmpeg_next::{
    ffi::{self, AVChannel},
    format::Sample,
    frame,
};

/// Floats may exceed full scale, and in a damaged file by so much that their sums would overflow.
const LOUDEST: f32 = 16.0;
/// How Web Audio mixes 5.1 down. The other speakers count half.
const SURROUND: [(AVChannel, f32); 4] = [
    (AVChannel::AV_CHAN_FRONT_CENTER, 1.0),
    (AVChannel::AV_CHAN_FRONT_LEFT, FRAC_1_SQRT_2),
    (AVChannel::AV_CHAN_FRONT_RIGHT, FRAC_1_SQRT_2),
    (AVChannel::AV_CHAN_LOW_FREQUENCY, 0.0),
];

/// How much each channel counts. With no centre speaker, as in stereo, the mix is their mean.
fn weights(layout: &ffi::AVChannelLayout) -> Vec<f32> {
    let count = layout.nb_channels.max(0) as usize;
    // SAFETY: the layout is alive.
    let index = |speaker| unsafe { ffi::av_channel_layout_index_from_channel(layout, speaker) };
    if index(AVChannel::AV_CHAN_FRONT_CENTER) < 0 {
        return vec![1.0 / count as f32; count];
    }
    let known = SURROUND.map(|(speaker, weight)| (index(speaker), weight));
    let weight = |channel| known.iter().find(|own| own.0 == channel).map_or(0.5, |own| own.1);
    (0..layout.nb_channels).map(weight).collect()
}

/// The sample in `bytes`, with full scale at 1.
fn value(format: Sample, bytes: &[u8]) -> Option<f32> {
    let value = match format {
        Sample::U8(_) => f32::from(*bytes.first()?) / 128.0 - 1.0,
        Sample::I16(_) => f32::from(i16::from_ne_bytes(*bytes.first_chunk()?)) / 32768.0,
        Sample::I32(_) => i32::from_ne_bytes(*bytes.first_chunk()?) as f32 / -(i32::MIN as f32),
        Sample::I64(_) => i64::from_ne_bytes(*bytes.first_chunk()?) as f32 / -(i64::MIN as f32),
        Sample::F32(_) => f32::from_ne_bytes(*bytes.first_chunk()?),
        Sample::F64(_) => f64::from_ne_bytes(*bytes.first_chunk()?) as f32,
        Sample::None => return None,
    };
    (value.abs() <= LOUDEST).then_some(value)
}

/// `decoded` is as a decoder gave it. Samples that make no sense become silence.
pub(super) fn mono(decoded: &frame::Audio) -> Vec<f32> {
    // SAFETY: the frame is alive.
    let raw = unsafe { &*decoded.as_ptr() };
    let (format, weights) = (decoded.format(), weights(&raw.ch_layout));
    let (size, mut mixed) = (format.bytes(), vec![0.0; decoded.samples()]);
    let stride = if format.is_planar() { size } else { size * weights.len() };
    for (channel, weight) in weights.into_iter().enumerate() {
        let (plane, offset) = if format.is_planar() { (channel, 0) } else { (0, channel * size) };
        // SAFETY: planar sound has a plane for each channel, and a plane has `stride` bytes a sample.
        let bytes = unsafe {
            std::slice::from_raw_parts(*raw.extended_data.add(plane), mixed.len() * stride)
        };
        for (sum, bytes) in mixed.iter_mut().zip(bytes.chunks_exact(stride)) {
            *sum += weight * value(format, &bytes[offset..]).unwrap_or(0.0);
        }
    }
    mixed
}
