//! The shape of each filter.

use std::f64::consts::PI;

use crate::effect::Filter;

/// The weight of a sample at `distance` from the filter's middle, before the weights are scaled to
/// sum to one. The distance is in sample spacings or, for a Gaussian, in standard deviations.
pub(super) fn weight(filter: Filter, distance: f64) -> f64 {
    let x = distance.abs();
    // The family of Mitchell and Netravali.
    let cubic = |b: f64, c: f64| match x {
        ..1.0 => {
            ((12.0 - 9.0 * b - 6.0 * c) * x - 18.0 + 12.0 * b + 6.0 * c) * x * x + 6.0 - 2.0 * b
        }
        _ => {
            (((-b - 6.0 * c) * x + 6.0 * b + 30.0 * c) * x - 12.0 * b - 48.0 * c) * x
                + 8.0 * b
                + 24.0 * c
        }
    };
    let sinc = |x: f64| if x < 1e-9 { 1.0 } else { (PI * x).sin() / (PI * x) };
    match filter {
        Filter::Nearest | Filter::Area => f64::from((-0.5 + 1e-6..0.5 + 1e-6).contains(&distance)),
        Filter::Bilinear => 1.0 - x,
        // As in FFmpeg.
        Filter::Bicubic => cubic(0.0, 0.6),
        Filter::Spline => cubic(1.0, 0.0),
        Filter::Lanczos => sinc(x) * sinc(x / 3.0),
        Filter::Gaussian(_) => (-x * x / 2.0).exp(),
    }
}
