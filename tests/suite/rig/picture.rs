//! Pixel formats and colour, written out from FFmpeg's `pixfmt.h` and ITU-R BT.601, 709 and 2020.

use trilane::{Matrix, Range, VideoInfo};

/// For each sample of a frame in file order: its component (Y, U, V, A or R, G, B, A), and the
/// first pixel that it covers.
pub fn samples(info: &VideoInfo) -> Vec<(usize, u32, u32)> {
    // A plane is its run of (component, column) and the pixels that the run covers.
    type Plane = (&'static [(usize, u32)], u32, u32);
    const LUMA: Plane = (&[(0, 0)], 1, 1);
    let planar = |across, down| vec![LUMA, (&[(1, 0)], across, down), (&[(2, 0)], across, down)];
    let planes: Vec<Plane> = match info.format.name() {
        "yuv420p" => planar(2, 2),
        "yuv422p" => planar(2, 1),
        "yuv444p" => planar(1, 1),
        "gray" => vec![LUMA],
        "nv12" => vec![LUMA, (&[(1, 0), (2, 0)], 2, 2)],
        "yuyv422" => vec![(&[(0, 0), (1, 0), (0, 1), (2, 0)], 2, 1)],
        "rgb24" => vec![(&[(0, 0), (1, 0), (2, 0)], 1, 1)],
        "rgba" => vec![(&[(0, 0), (1, 0), (2, 0), (3, 0)], 1, 1)],
        "bgra" => vec![(&[(2, 0), (1, 0), (0, 0), (3, 0)], 1, 1)],
        other => panic!("the model lacks {other}"),
    };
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
    ["rgb", "bgr"].iter().any(|start| info.format.name().starts_with(start))
}

/// Kr and Kb.
pub fn weights(matrix: Matrix) -> (f64, f64) {
    match matrix.name() {
        "bt601" => (0.299, 0.114),
        "bt709" => (0.2126, 0.0722),
        _ => (0.2627, 0.0593),
    }
}

/// Black, the span of luma and the span of chroma.
fn levels(info: &VideoInfo) -> (f64, f64, f64) {
    if info.color.range == Range::Full { (0.0, 255.0, 255.0) } else { (16.0, 219.0, 224.0) }
}

/// The code values of an R'G'B'A colour, not yet rounded or clamped.
pub fn encode(info: &VideoInfo, [r, g, b, a]: [f64; 4]) -> [f64; 4] {
    let ((kr, kb), (black, luma, chroma)) = (weights(info.color.matrix), levels(info));
    if is_rgb(info) {
        return [black + luma * r, black + luma * g, black + luma * b, 255.0 * a];
    }
    let y = kr * r + (1.0 - kr - kb) * g + kb * b;
    let (cb, cr) = ((b - y) / (2.0 - 2.0 * kb), (r - y) / (2.0 - 2.0 * kr));
    [black + luma * y, 128.0 + chroma * cb, 128.0 + chroma * cr, 255.0 * a]
}

/// The colour that is left of `color` once a stream has stored it.
pub fn stored(info: &VideoInfo, color: [f64; 4]) -> [f64; 4] {
    let ((kr, kb), (black, luma, chroma)) = (weights(info.color.matrix), levels(info));
    let [first, second, third, alpha] = encode(info, color).map(|v| v.round().clamp(0.0, 255.0));
    let (y, a) =
        ((first - black) / luma, if info.format.has_alpha() { alpha / 255.0 } else { 1.0 });
    if is_rgb(info) {
        return [y, (second - black) / luma, (third - black) / luma, a];
    }
    if info.format.name().starts_with("gray") {
        return [y, y, y, a];
    }
    let r = y + (2.0 - 2.0 * kr) * (third - 128.0) / chroma;
    let b = y + (2.0 - 2.0 * kb) * (second - 128.0) / chroma;
    [r, (y - kr * r - kb * b) / (1.0 - kr - kb), b, a]
}

/// A frame whose every sample has the colour of the first pixel that it covers.
pub fn paint(info: &VideoInfo, color: impl Fn(u32, u32) -> [f64; 4]) -> Vec<u8> {
    let sample = |(component, x, y)| {
        let values: [f64; 4] = encode(info, color(x, y));
        f64::round(values[component]) as u8
    };
    samples(info).into_iter().map(sample).collect()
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
    let samples = samples(info);
    assert_eq!(samples.len(), frame.len());
    let inside = samples.into_iter().zip(frame).filter(|((_, x, _), _)| x % PATCH_WIDTH == 4);
    let error = |((component, x, _), &found): ((usize, u32, u32), &u8)| {
        let color = expected(PATCHES[(x / PATCH_WIDTH) as usize]);
        (encode(info, color)[component].clamp(0.0, 255.0) - f64::from(found)).abs()
    };
    inside.map(error).reduce(f64::max).unwrap()
}

/// Half a step for rounding, and a little for 32-bit floats.
pub const ROUNDING: f64 = 0.51;
