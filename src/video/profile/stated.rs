//! What a picture's file says of its colours: an ICC profile, or one of PNG's shorter ways.

use std::io::{Read, Seek};

use moxcms::{Chromaticity, ColorPrimaries, ColorProfile, ToneReprCurve, XyY, curve_from_gamma};

use super::{Profile, icc::DAMAGED, png_chunks};
use crate::video::{Color, Primaries, Range, Transfer};

/// The values of `gAMA` that writers use for sRGB and for video, from 1/2.27 to 1/1.92.
const USUAL_GAMMAS: std::ops::RangeInclusive<f32> = 0.44..=0.52;
/// The curves of ITU-T H.273 that are shown as sRGB is: BT.709 under its four numbers, unstated, sRGB.
const USUAL_TRANSFERS: [u8; 6] = [1, 6, 14, 15, 2, 13];

/// It is cheap to read and to compare, which a [`Profile`] is not.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum StatedColor {
    #[default]
    Nothing,
    Icc(Vec<u8>),
    /// A profile that could not be taken out of the file.
    Damaged,
    /// PNG's `cICP`.
    Tags(Primaries, Transfer, Range),
    /// PNG's `gAMA` and `cHRM`. The points are x and y of white, red, green and blue.
    Measures {
        gamma: Option<f32>,
        points: Option<[f32; 8]>,
    },
}

impl StatedColor {
    /// `icc` is the profile that a decoder has found in `file`.
    pub fn read(file: &mut (impl Read + Seek), icc: Option<Vec<u8>>) -> Self {
        let (mut gamma, mut points, mut is_srgb) = (None, None, false);
        let mut has_icc = is_jpeg_with_profile(file).unwrap_or(false);
        for (name, data) in png_chunks(file).take_while(|(name, _)| name != b"IDAT") {
            let number = |index: usize| u32::from_be_bytes(data.as_chunks().0[index]) as f32 / 1e5;
            match &name {
                b"cICP" => {
                    let range = if data[3] == 0 { Range::Limited } else { Range::Full };
                    return Self::Tags(Primaries(data[0]), Transfer(data[1]), range);
                }
                b"iCCP" => has_icc = true,
                b"sRGB" => is_srgb = true,
                b"gAMA" => gamma = Some(number(0)).filter(|gamma| !USUAL_GAMMAS.contains(gamma)),
                b"cHRM" => points = Some(std::array::from_fn(number)),
                _ => {}
            }
        }
        // In the order of precedence that PNG gives them.
        match icc {
            Some(icc) => Self::Icc(icc),
            None if has_icc => Self::Damaged,
            None if is_srgb || gamma.is_none() && points.is_none() => Self::Nothing,
            None => Self::Measures { gamma, points },
        }
    }

    pub fn is_hdr(&self) -> bool {
        matches!(self, Self::Tags(_, transfer, _) if transfer.is_hdr())
    }

    /// Sets the tags of a stream for what no profile says: the range, and HDR.
    pub fn tag(&self, color: &mut Color) {
        if let Self::Tags(primaries, transfer, range) = *self {
            color.range = range;
            if self.is_hdr() {
                (color.primaries, color.transfer) = (primaries, transfer);
            }
        }
    }

    /// The profile, if there is one. A fault is worded to follow the file's name.
    pub fn profile(&self) -> Result<Option<Profile>, String> {
        let (mut made, mut curve): (_, Option<ToneReprCurve>) = (ColorProfile::new_srgb(), None);
        match *self {
            Self::Nothing => return Ok(None),
            Self::Damaged => return Err(DAMAGED.into()),
            Self::Icc(ref bytes) => return Profile::parse(bytes.clone()).map(Some),
            Self::Tags(..) if self.is_hdr() => return Ok(None),
            Self::Tags(Primaries(primaries), Transfer(transfer), _) => {
                let unknown = |_| {
                    format!(
                        "has unknown colour tags (primaries {primaries}, transfer {transfer}), and is taken as sRGB"
                    )
                };
                if Primaries(primaries) != Primaries::UNSPECIFIED {
                    let named = moxcms::CicpColorPrimaries::try_from(primaries).map_err(unknown)?;
                    let white = white_of(primaries);
                    made.update_rgb_colorimetry(white, named.try_into().map_err(unknown)?);
                }
                if !USUAL_TRANSFERS.contains(&transfer) {
                    let named = moxcms::TransferCharacteristics::try_from(transfer);
                    curve = Some(named.and_then(TryInto::try_into).map_err(unknown)?);
                }
            }
            Self::Measures { gamma, points } => {
                if gamma.is_some_and(|gamma| !(0.1..=10.0).contains(&gamma)) {
                    return Err(DAMAGED.into());
                }
                curve = gamma.map(|gamma| curve_from_gamma(1.0 / gamma));
                if let Some(points) = points {
                    let [white, red, green, blue] =
                        [0, 2, 4, 6].map(|at| Chromaticity::new(points[at], points[at + 1]));
                    let white = XyY::new(white.x.into(), white.y.into(), 1.0);
                    made.update_rgb_colorimetry(white, ColorPrimaries { red, green, blue });
                }
            }
        }
        if curve.is_some() {
            (made.red_trc, made.green_trc, made.blue_trc) = (curve.clone(), curve.clone(), curve);
        }
        made.cicp = None;
        let name = moxcms::LocalizableString::new("en".into(), "US".into(), "RGB".into());
        made.description = Some(moxcms::ProfileText::Localizable(vec![name]));
        let profile = Profile::parse(made.encode().map_err(|_| DAMAGED)?)?;
        Ok(Some(profile).filter(|profile| !profile.is_srgb()))
    }
}

/// ITU-T H.273, table 2.
fn white_of(primaries: u8) -> XyY {
    let (x, y) = match primaries {
        4 | 8 => (0.310, 0.316),
        10 => (1.0 / 3.0, 1.0 / 3.0),
        11 => (0.314, 0.351),
        _ => (0.3127, 0.3290),
    };
    XyY::new(x, y, 1.0)
}

/// Whether it is a JPEG in which a segment before the scan claims to be part of a profile.
fn is_jpeg_with_profile(file: &mut (impl Read + Seek)) -> std::io::Result<bool> {
    let (mut start, mut segment) = ([0; 2], [0; 16]);
    file.rewind().and_then(|()| file.read_exact(&mut start))?;
    if start != [0xff, 0xd8] {
        return Ok(false);
    }
    loop {
        file.read_exact(&mut segment)?;
        match segment {
            [0xff, 0xe2, _, _, ref name @ ..] if name == b"ICC_PROFILE\0" => return Ok(true),
            [0xff, marker, high, low, ..] if marker != 0xda => {
                let length = 2 + i64::from(u16::from_be_bytes([high, low]));
                file.seek_relative(length - segment.len() as i64)?;
            }
            _ => return Ok(false),
        }
    }
}
