//! An ICC profile, which moxcms reads.

use std::fmt;

use image::DynamicImage;
use moxcms::{ColorProfile, DataColorSpace, Layout, TransformOptions};

pub(crate) const DAMAGED: &str = "has a damaged colour profile, and is taken as sRGB";

const CURVE_SIZE: usize = 4096;
/// Every fifth 8-bit value is a point of the lattice.
pub(crate) const LATTICE_SIZE: usize = 52;
/// How far the many profiles that mean sRGB are from it, in their samples and in their matrices.
const SAMPLE_TOLERANCE: f32 = 2.0 / 255.0;
const MATRIX_TOLERANCE: f32 = 0.003;

/// From linear light to an sRGB sample, both 0 to 1 (IEC 61966-2-1).
pub(crate) fn from_light(light: f32) -> f32 {
    if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

/// The profile of an RGB or a grey picture.
pub(crate) struct Profile {
    /// As files store it.
    pub bytes: Vec<u8>,
    pub is_gray: bool,
    /// A grey profile is here as its curve on each channel of sRGB's primaries.
    rgb: Box<ColorProfile>,
    /// `None` if it is sRGB.
    pub(crate) to_srgb: Option<Conversion>,
}

pub(crate) enum Conversion {
    /// To linear light, and then to sRGB's primaries. Unlike a lattice, it is exact at the edge of
    /// the gamut.
    Matrix {
        curves: Vec<[f32; 3]>,
        rows: [[f32; 3]; 3],
    },
    Lattice(Vec<[f32; 3]>),
}

fn options() -> TransformOptions {
    let usual = TransformOptions::default();
    TransformOptions { allow_use_cicp_transfer: false, prefer_fixed_point: false, ..usual }
}

impl Profile {
    /// A fault is worded to follow the name of the picture's file.
    pub fn parse(bytes: Vec<u8>) -> Result<Self, String> {
        let mut rgb = ColorProfile::new_from_slice(&bytes).map_err(|_| DAMAGED)?;
        let is_gray = rgb.color_space == DataColorSpace::Gray;
        match rgb.color_space {
            DataColorSpace::Rgb => {}
            DataColorSpace::Gray => {
                let curve = Some(rgb.gray_trc.ok_or(DAMAGED)?);
                rgb = ColorProfile::new_srgb();
                (rgb.red_trc, rgb.green_trc, rgb.blue_trc) = (curve.clone(), curve.clone(), curve);
            }
            other => {
                let space = format!("{other:?}").to_uppercase();
                return Err(format!(
                    "has a {space} colour profile, which is not applied; its colours are approximate"
                ));
            }
        }
        let conversion = Conversion::of(&rgb).ok_or(DAMAGED)?;
        let to_srgb = Some(conversion).filter(|conversion| !conversion.changes_nothing());
        Ok(Self { bytes, is_gray, rgb: rgb.into(), to_srgb })
    }

    pub fn is_srgb(&self) -> bool {
        self.to_srgb.is_none()
    }

    /// Converts `picture` on the CPU. No profile means sRGB.
    pub fn convert(picture: DynamicImage, from: Option<&Self>, to: Option<&Self>) -> DynamicImage {
        let [from, to] = [from, to].map(|profile| profile.filter(|profile| !profile.is_srgb()));
        if from.map(|from| &from.bytes) == to.map(|to| &to.bytes) {
            return picture;
        }
        let srgb = ColorProfile::new_srgb();
        let [from, to] = [from, to].map(|profile| profile.map_or(&srgb, |profile| &profile.rgb));
        let mut picture = picture.into_rgba16();
        // Only a scanner's profile has no way back into it. Then sRGB is the nearest there is.
        let transform = |to| from.create_transform_16bit(Layout::Rgba, to, Layout::Rgba, options());
        if let Ok(transform) = transform(to).or_else(|_| transform(&srgb)) {
            let (length, mut before) = (4 * picture.width() as usize, Vec::new());
            for row in picture.chunks_mut(length) {
                row.clone_into(&mut before);
                transform.transform(&before, row).expect("both rows have the same whole pixels");
            }
        }
        picture.into()
    }
}

impl Conversion {
    fn of(profile: &ColorProfile) -> Option<Self> {
        let srgb = ColorProfile::new_srgb();
        let has_tables =
            profile.lut_a_to_b_perceptual.is_some() || profile.lut_a_to_b_colorimetric.is_some();
        let is_finite = |rows: &[[f32; 3]]| rows.as_flattened().iter().all(|x| x.is_finite());
        if has_tables || !profile.is_matrix_shaper() {
            let transform =
                profile.create_transform_f32(Layout::Rgb, &srgb, Layout::Rgb, options());
            let points: Vec<_> = lattice_points().collect();
            let mut entries = points.clone();
            transform.ok()?.transform(points.as_flattened(), entries.as_flattened_mut()).ok()?;
            return is_finite(&entries).then_some(Self::Lattice(entries));
        }
        let [red, green, blue] = [&profile.red_trc, &profile.green_trc, &profile.blue_trc]
            .map(|curve| curve.as_ref()?.make_linear_evaluator().ok());
        let channels = [red?, green?, blue?];
        let curves: Vec<_> = curve_points()
            .map(|sample| channels.each_ref().map(|curve| curve.evaluate_value(sample)))
            .collect();
        let rows = profile.transform_matrix(&srgb).v.map(|row| row.map(|weight| weight as f32));
        let has_white = rows.iter().all(|row| (0.25..4.0).contains(&row.iter().sum::<f32>()));
        (is_finite(&curves) && has_white).then_some(Self::Matrix { curves, rows })
    }

    fn changes_nothing(&self) -> bool {
        let are_near = |a: [f32; 3], b: [f32; 3], tolerance| {
            a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance)
        };
        match self {
            Self::Lattice(entries) => (entries.iter().zip(lattice_points()))
                .all(|(entry, point)| are_near(*entry, point, SAMPLE_TOLERANCE)),
            Self::Matrix { curves, rows } => {
                let unit = |row| std::array::from_fn(|column| f32::from(row == column));
                (0..3).all(|row| are_near(rows[row], unit(row), MATRIX_TOLERANCE))
                    && curves.iter().zip(curve_points()).all(|(light, sample)| {
                        are_near(light.map(from_light), [sample; 3], SAMPLE_TOLERANCE)
                    })
            }
        }
    }
}

fn curve_points() -> impl Iterator<Item = f32> {
    (0..CURVE_SIZE).map(|index| index as f32 / (CURVE_SIZE - 1) as f32)
}

/// With red changing fastest.
fn lattice_points() -> impl Iterator<Item = [f32; 3]> {
    (0..LATTICE_SIZE.pow(3)).map(|index| {
        let place = |axis| index / LATTICE_SIZE.pow(axis) % LATTICE_SIZE;
        [0, 1, 2].map(|axis| place(axis) as f32 / (LATTICE_SIZE - 1) as f32)
    })
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a profile of {} bytes", self.bytes.len())
    }
}
