//! Pictures that take the place of the site's own, which are not ours to ship.
//!
//! A photograph becomes clouds of its mean colour and contrast. Noise has the statistics that
//! shaders count on, so that it serves as well as the site's, with another pattern.

use crate::video::{Size, Texels, TextureFormat, TextureShape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pattern {
    /// With a mean and a standard deviation, in bytes.
    Clouds([u8; 3], u8),
    RedClouds(u8, u8),
    Noise,
    RedNoise,
    /// Green is red moved by (37, 17), and alpha is blue. One fetch then gives two layers of
    /// three-dimensional noise, which is how most toys use it.
    ShiftedNoise,
    /// Evenly spread values with little at low frequencies.
    BlueNoise,
    Bayer,
    /// A font of 16 by 16 cells, with a box for every character but the space.
    Boxes,
}

impl Pattern {
    pub fn is_red(self) -> bool {
        matches!(self, Self::RedClouds(..) | Self::RedNoise | Self::Bayer)
    }
}

/// A number from 0 to 1 that looks random, and is the same for the same `parts`.
fn random(parts: [u32; 4]) -> f32 {
    let bits = parts.into_iter().fold(0x2545_f491_u32, |bits, part| {
        let bits = (bits ^ part).wrapping_mul(0x85eb_ca6b);
        (bits ^ bits >> 15).wrapping_mul(0xc2b2_ae35).rotate_left(13)
    });
    (bits.wrapping_mul(0x9e37_79b9) >> 8) as f32 / (1 << 24) as f32
}

pub(super) fn make(pattern: Pattern, shape: TextureShape, size: Size, seed: u32) -> Texels {
    let channels = if pattern.is_red() { 1 } else { 4 };
    let Size { width, height } = size;
    let mut bytes = Vec::new();
    for layer in 0..shape.layers() {
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            // Each channel's white noise, which wraps around at the edges.
            let white = |channel: u32, [across, down]: [i32; 2]| {
                let [x, y] =
                    [x.wrapping_add_signed(across) % width, y.wrapping_add_signed(down) % height];
                random([seed ^ channel, x, y, layer])
            };
            let cloudy = |mean: [u8; 3], deviation: u8| {
                let change =
                    clouds(place(shape, size, [x, y], layer), shape, seed) * f32::from(deviation);
                let [red, green, blue] = mean.map(|mean| (f32::from(mean) + change) / 256.0);
                [red, green, blue, 1.0]
            };
            let texel = match pattern {
                Pattern::Clouds(mean, deviation) => cloudy(mean, deviation),
                Pattern::RedClouds(mean, deviation) => cloudy([mean; 3], deviation),
                Pattern::Noise | Pattern::RedNoise => {
                    [0, 1, 2, 3].map(|channel| white(channel, [0, 0]))
                }
                Pattern::ShiftedNoise => {
                    [white(0, [0, 0]), white(0, [-37, -17]), white(1, [0, 0]), white(1, [-37, -17])]
                }
                Pattern::BlueNoise => [0, 1, 2, 3].map(|channel| blue(|by| white(channel, by))),
                Pattern::Bayer => [bayer(x, y); 4],
                Pattern::Boxes => glyph([x, y].map(|at| (at as f32 + 0.5) * 16.0 / width as f32)),
            };
            bytes.extend(texel[..channels].iter().map(|value| (value * 256.0) as u8));
        }
    }
    Texels {
        shape,
        size,
        format: TextureFormat { channels: channels as u32, ..TextureFormat::RGBA8 },
        bytes,
    }
}

/// Where a texel is in the unit cube. Faces meet at their edges (OpenGL 4.6, table 8.19).
fn place(shape: TextureShape, size: Size, at: [u32; 2], layer: u32) -> [f32; 3] {
    let [s, t] = [0, 1].map(|axis| (at[axis] as f32 + 0.5) / size.sides()[axis] as f32);
    match (shape, layer) {
        (TextureShape::Cube, 0) => [1.0, 1.0 - t, 1.0 - s],
        (TextureShape::Cube, 1) => [0.0, 1.0 - t, s],
        (TextureShape::Cube, 2) => [s, 1.0, t],
        (TextureShape::Cube, 3) => [s, 0.0, 1.0 - t],
        (TextureShape::Cube, 4) => [s, 1.0 - t, 1.0],
        (TextureShape::Cube, _) => [1.0 - s, 1.0 - t, 0.0],
        _ => [s, t, 0.0],
    }
}

/// Smooth noise at several scales, with a mean of 0 and a standard deviation near 1. A flat
/// picture's tiles with no seam.
fn clouds(place: [f32; 3], shape: TextureShape, seed: u32) -> f32 {
    let (is_flat, mut sum) = (shape == TextureShape::Flat, 0.0);
    let scales: &[(u32, f32)] =
        if is_flat { &[(4, 3.2), (16, 2.6), (64, 2.0)] } else { &[(2, 3.8), (8, 2.6)] };
    for &(cells, gain) in scales {
        let at = place.map(|along| along * cells as f32);
        let shares = at.map(f32::fract).map(|share| share * share * (3.0 - 2.0 * share));
        for corner in 0..if is_flat { 4 } else { 8 } {
            let steps = [0, 1, 2].map(|axis| corner >> axis & 1);
            let [x, y, z] = [0, 1, 2]
                .map(|axis| (at[axis] as u32 + steps[axis]) % (cells + u32::from(!is_flat)));
            let weight: f32 = (0..3)
                .map(|axis| if steps[axis] == 1 { shares[axis] } else { 1.0 - shares[axis] })
                .product();
            sum += gain * weight * (random([seed ^ cells, x, y, z]) - 0.5);
        }
    }
    sum
}

/// The rank of a texel's white noise among its eight neighbours, which takes out what is smooth.
/// The noise itself fills the steps between the nine ranks.
fn blue(white: impl Fn([i32; 2]) -> f32) -> f32 {
    let centre = white([0, 0]);
    let below = (0..9).filter(|index| white([index % 3 - 1, index / 3 - 1]) < centre).count();
    (below as f32 + (centre * 256.0).fract()) / 9.0
}

fn bayer(x: u32, y: u32) -> f32 {
    let rank: u32 = (0..3)
        .map(|bit| ((x ^ y) >> bit & 1) << (5 - 2 * bit) | (y >> bit & 1) << (4 - 2 * bit))
        .sum();
    rank as f32 / 64.0
}

/// Red is the coverage, green and blue the direction away from the edge, and alpha the distance
/// from it plus a half. `at` counts cells.
fn glyph(at: [f32; 2]) -> [f32; 4] {
    let [x, y] = at.map(|along| along.fract() - 0.5);
    let (across, down) = (x.abs() - 0.15, y.abs() - 0.25);
    let is_space = at.map(|along| along as u32) == [0, 2];
    let (edge, sign) = (across.max(down), across.max(down).signum());
    let distance = if is_space { 0.5 } else { edge.abs() - 0.03 };
    let away = if across > down { [x.signum() * sign, 0.0] } else { [0.0, y.signum() * sign] };
    [0.5 - distance * 64.0, 0.5 + away[0] / 2.0, 0.5 + away[1] / 2.0, 0.5 + distance]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flat(pattern: Pattern, side: u32) -> Vec<u8> {
        make(pattern, TextureShape::Flat, Size::new(side, side), 7).bytes
    }

    /// Of red: the mean, the standard deviation, and the correlation with the next texel.
    fn statistics(rgba: &[u8]) -> [f64; 3] {
        let red: Vec<_> = rgba.iter().step_by(4).map(|byte| f64::from(*byte)).collect();
        let mean = red.iter().sum::<f64>() / red.len() as f64;
        let product = |step: usize| {
            red.windows(2).map(|two| (two[0] - mean) * (two[step] - mean)).sum::<f64>()
        };
        [mean, (product(0) / red.len() as f64).sqrt(), product(1) / product(0)]
    }

    #[test]
    fn noise_is_evenly_spread_and_only_blue_noise_avoids_its_neighbours() {
        for (pattern, correlations) in
            [(Pattern::ShiftedNoise, -0.02..0.02), (Pattern::BlueNoise, -1.0..-0.1)]
        {
            let [mean, deviation, correlation] = statistics(&flat(pattern, 256));
            assert!(
                (mean - 127.5).abs() < 1.5 && (deviation - 256.0 / 12_f64.sqrt()).abs() < 1.5,
                "{mean} {deviation}"
            );
            assert!(correlations.contains(&correlation), "{pattern:?}: {correlation}");
        }
    }

    #[test]
    fn the_medium_noise_has_its_next_layer_in_green() {
        let noise = flat(Pattern::ShiftedNoise, 256);
        let at = |x: usize, y: usize| &noise[4 * (y % 256 * 256 + x % 256)..][..4];
        assert!((0..999).all(|n| [at(n, 7 * n)[0], at(n, 7 * n)[2]]
            == [at(n + 37, 7 * n + 17)[1], at(n + 37, 7 * n + 17)[3]]));
    }

    #[test]
    fn the_bayer_matrix_is_the_classic_one() {
        let ranks: Vec<_> = flat(Pattern::Bayer, 8).iter().map(|byte| byte / 4).collect();
        assert_eq!(ranks[..16], [0, 32, 8, 40, 2, 34, 10, 42, 48, 16, 56, 24, 50, 18, 58, 26]);
    }
}
