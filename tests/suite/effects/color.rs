//! The `color` effect against its definition.

use trilane::{Matrix, PixelFormat};

use crate::rig::{
    memory::{convert, stream},
    noise,
    picture::{PATCHES_WIDTH, ROUNDING, patch_error, patches, stored, weights},
};

/// Brightness, contrast, saturation, hue and gamma, as the manual defines them.
fn graded([r, g, b, a]: [f64; 4], matrix: Matrix, settings: [f64; 5]) -> [f64; 4] {
    let ([brightness, contrast, saturation, hue, gamma], (kr, kb)) = (settings, weights(matrix));
    let y = kr * r + (1.0 - kr - kb) * g + kb * b;
    let (cb, cr) = ((b - y) / (2.0 - 2.0 * kb), (r - y) / (2.0 - 2.0 * kr));
    let (length, angle) = (cb.hypot(cr) * saturation, cr.atan2(cb) + hue.to_radians());
    let r = y + (2.0 - 2.0 * kr) * length * angle.sin();
    let b = y + (2.0 - 2.0 * kb) * length * angle.cos();
    let [r, g, b] = [r, (y - kr * r - kb * b) / (1.0 - kr - kb), b].map(|value| {
        let value = (value - 0.5) * contrast + 0.5 + brightness;
        value.abs().powf(1.0 / gamma).copysign(value)
    });
    [r, g, b, a]
}

#[test]
fn each_parameter_follows_its_formula() {
    for (effect, settings) in [
        ("color:0.1", [0.1, 1.0, 1.0, 0.0, 1.0]),
        ("color:contrast=1.4", [0.0, 1.4, 1.0, 0.0, 1.0]),
        ("color:saturation=1.3,hue=-70", [0.0, 1.0, 1.3, -70.0, 1.0]),
        ("color:0.05,contrast=0.8,saturation=0.5,hue=20,gamma=1.8", [0.05, 0.8, 0.5, 20.0, 1.8]),
    ] {
        for (format, matrix) in
            [(PixelFormat::Yuv420p, Matrix::Bt709), (PixelFormat::Rgba, Matrix::Bt601)]
        {
            let mut info = stream(PATCHES_WIDTH, 2, format);
            info.color.matrix = matrix;
            let frame = convert(info, &patches(&info), &[effect], info);
            let expected = |color| graded(stored(&info, color), matrix, settings);
            let error = patch_error(&info, &frame, expected);
            assert!(error <= ROUNDING, "{effect} on {format}: {error}");
        }
    }
}

#[test]
fn no_saturation_keeps_luma_and_makes_chroma_neutral() {
    let (info, frame) = (stream(19, 19, PixelFormat::Yuv420p), noise(2, 561));
    let grey = convert(info, &frame, &["color:saturation=0"], info);
    assert_eq!(grey[..361], frame[..361]);
    assert_eq!(grey[361..], [128; 200]);
}

#[test]
fn nothing_is_clamped_or_softened_between_effects() {
    let (info, frame) = (stream(19, 19, PixelFormat::Yuv420p), noise(3, 561));
    let there = ["color:contrast=4", "color:gamma=2"];
    let back = ["color:gamma=0.5", "color:contrast=0.25"];
    assert_eq!(convert(info, &frame, &[there, back].concat(), info), frame);
}
