//! Pixel formats and colour, written out from FFmpeg's `pixfmt.h` and ITU-R BT.601, 709 and 2020.

use trilane::{Matrix, Range, VideoInfo};

/// For each sample of a frame in file order: its component (Y, U, V, A or R, G, B, A), and the
/// first pixel that it covers.
pub fn samples(info: &VideoInfo) -> Vec<(usize, u32, u32)> {
    // A plane is its run of (component, column) and the pixels that the run covers.
    type Plane = (&'static [(usize, u32)], u32, u32);
    const LUMA: Plane = (&[(0, 0)], 1, 1);
    let name = info.format.name();
    let planar = |across, down| vec![LUMA, (&[(1, 0)], across, down), (&[(2, 0)], across, down)];
    let mut planes: Vec<Plane> = match name {
        _ if name.contains("420p") => planar(2, 2),
        _ if name.contains("422p") => planar(2, 1),
        _ if name.contains("444p") => planar(1, 1),
        _ if name.starts_with("gray") => vec![LUMA],
        _ if name.starts_with("gbr") => vec![(&[(1, 0)], 1, 1), (&[(2, 0)], 1, 1), LUMA],
        "nv12" | "p010le" => vec![LUMA, (&[(1, 0), (2, 0)], 2, 2)],
        "nv21" => vec![LUMA, (&[(2, 0), (1, 0)], 2, 2)],
        "yuyv422" => vec![(&[(0, 0), (1, 0), (0, 1), (2, 0)], 2, 1)],
        "uyvy422" => vec![(&[(1, 0), (0, 0), (2, 0), (0, 1)], 2, 1)],
        "rgb24" | "rgb48le" => vec![(&[(0, 0), (1, 0), (2, 0)], 1, 1)],
        "bgr24" => vec![(&[(2, 0), (1, 0), (0, 0)], 1, 1)],
        "rgba" | "rgba64le" => vec![(&[(0, 0), (1, 0), (2, 0), (3, 0)], 1, 1)],
        "bgra" => vec![(&[(2, 0), (1, 0), (0, 0), (3, 0)], 1, 1)],
        other => panic!("the model lacks {other}"),
    };
    if name.starts_with("yuva") || name.starts_with("gbrap") {
        planes.push((&[(3, 0)], 1, 1));
    }
    let mut samples = Vec::new();
    for (run, across, down) in planes {
        for y in (0..info.size.height).step_by(down as usize) {
            for x in (0..info.size.width).step_by(across as usize) {
                samples.extend(run.iter().map(|&(component, column)| (component, x + column, y)));
            }
        }
    }
    samples
}

fn is_rgb(info: &VideoInfo) -> bool {
    ["rgb", "bgr", "gbr"].iter().any(|start| info.format.name().starts_with(start))
}

/// Kr and Kb.
pub fn weights(matrix: Matrix) -> (f64, f64) {
    match matrix.name() {
        "bt601" => (0.299, 0.114),
        "bt709" => (0.2126, 0.0722),
        _ => (0.2627, 0.0593),
    }
}

/// Bits of a sample, and unused bits below them.
fn bits(info: &VideoInfo) -> (u32, u32) {
    match info.format.name().strip_suffix("le") {
        None => (8, 0),
        Some("p010") => (10, 6),
        Some(name) => (name[name.len() - 2..].parse::<u32>().unwrap().min(16), 0),
    }
}

/// A frame's sample values, in file order.
pub fn values(info: &VideoInfo, frame: &[u8]) -> Vec<u32> {
    let (depth, shift) = bits(info);
    let value =
        |bytes: &[u8]| bytes.iter().rfold(0, |sum, byte| sum << 8 | u32::from(*byte)) >> shift;
    frame.chunks(depth.div_ceil(8) as usize).map(value).collect()
}

/// A frame of these sample values, each cut to the format's depth.
pub fn frame(info: &VideoInfo, values: impl IntoIterator<Item = u32>) -> Vec<u8> {
    let (depth, shift) = bits(info);
    let bytes = |value: u32| {
        ((value % (1 << depth)) << shift).to_le_bytes().into_iter().take(depth.div_ceil(8) as usize)
    };
    values.into_iter().flat_map(bytes).collect()
}

/// Black, the span of luma, the span of chroma, neutral chroma and the largest value.
fn levels(info: &VideoInfo) -> [f64; 5] {
    let unit = f64::from(1 << (bits(info).0 - 8));
    let peak = 256.0 * unit - 1.0;
    let [black, luma, chroma] = match info.color.range {
        Range::Full => [0.0, peak, peak],
        _ => [16.0, 219.0, 224.0].map(|value| value * unit),
    };
    [black, luma, chroma, 128.0 * unit, peak]
}

/// The code values of an R'G'B'A colour, not yet rounded or clamped.
pub fn encode(info: &VideoInfo, [r, g, b, a]: [f64; 4]) -> [f64; 4] {
    let ((kr, kb), [black, luma, chroma, neutral, peak]) =
        (weights(info.color.matrix), levels(info));
    if is_rgb(info) {
        return [black + luma * r, black + luma * g, black + luma * b, peak * a];
    }
    let y = kr * r + (1.0 - kr - kb) * g + kb * b;
    let (cb, cr) = ((b - y) / (2.0 - 2.0 * kb), (r - y) / (2.0 - 2.0 * kr));
    [black + luma * y, neutral + chroma * cb, neutral + chroma * cr, peak * a]
}

/// The colour that is left of `color` once a stream has stored it.
pub fn stored(info: &VideoInfo, color: [f64; 4]) -> [f64; 4] {
    let ((kr, kb), [black, luma, chroma, neutral, peak]) =
        (weights(info.color.matrix), levels(info));
    let [first, second, third, alpha] = encode(info, color).map(|v| v.round().clamp(0.0, peak));
    let (y, a) = ((first - black) / luma, if info.format.has_alpha() { alpha / peak } else { 1.0 });
    if is_rgb(info) {
        return [y, (second - black) / luma, (third - black) / luma, a];
    }
    if info.format.name().starts_with("gray") {
        return [y, y, y, a];
    }
    let r = y + (2.0 - 2.0 * kr) * (third - neutral) / chroma;
    let b = y + (2.0 - 2.0 * kb) * (second - neutral) / chroma;
    [r, (y - kr * r - kb * b) / (1.0 - kr - kb), b, a]
}

/// A frame whose every sample has the colour of the first pixel that it covers.
pub fn paint(info: &VideoInfo, color: impl Fn(u32, u32) -> [f64; 4]) -> Vec<u8> {
    let sample = |(component, x, y)| {
        let values: [f64; 4] = encode(info, color(x, y));
        f64::round(values[component]).min(levels(info)[4]) as u32
    };
    frame(info, samples(info).into_iter().map(sample))
}

/// Flat patches side by side, so that the middle of each is the same under any chroma filter.
pub const PATCHES: [[f64; 4]; 10] = [
    [1.0, 1.0, 1.0, 1.0],
    [0.75, 0.75, 0.0, 0.8],
    [0.0, 0.75, 0.75, 0.6],
    [0.0, 1.0, 0.0, 0.4],
    [0.75, 0.0, 0.75, 0.2],
    [1.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 1.0, 1.0],
    [0.0, 0.0, 0.0, 1.0],
    [0.76, 0.57, 0.48, 1.0],
    [0.18, 0.2, 0.22, 1.0],
];
pub const PATCH_WIDTH: u32 = 8;
pub const PATCHES_WIDTH: u32 = PATCH_WIDTH * PATCHES.len() as u32;

pub fn patches(info: &VideoInfo) -> Vec<u8> {
    paint(info, |x, _| PATCHES[(x / PATCH_WIDTH) as usize])
}

/// How far `frame`, in the middle of its patches, is from `expected` of each patch's colour.
pub fn patch_error(info: &VideoInfo, frame: &[u8], expected: impl Fn([f64; 4]) -> [f64; 4]) -> f64 {
    let (samples, frame) = (samples(info), values(info, frame));
    assert_eq!(samples.len(), frame.len());
    let inside = samples.into_iter().zip(frame).filter(|((_, x, _), _)| x % PATCH_WIDTH == 4);
    let error = |((component, x, _), found): ((usize, u32, u32), u32)| {
        let color = expected(PATCHES[(x / PATCH_WIDTH) as usize]);
        (encode(info, color)[component].clamp(0.0, levels(info)[4]) - f64::from(found)).abs()
    };
    inside.map(error).reduce(f64::max).unwrap()
}

/// Half a step for rounding, and a little for 32-bit floats.
pub const ROUNDING: f64 = 0.51;
