//! Colour tags, and the matrices between stored samples and R'G'B' (ITU-R BT.601, BT.709, BT.2020).

use super::{Model, PixelFormat, Size};
use crate::names::named_enum;

named_enum! {
    /// The weights that make luma from R'G'B'.
    pub enum Matrix as "matrix" {
        /// Standard definition and JPEG.
        Bt601 = "bt601",
        /// High definition.
        Bt709 = "bt709",
        /// Ultra-high definition, non-constant luminance.
        Bt2020 = "bt2020",
    }
}

named_enum! {
    /// Which sample values mean black and white.
    pub enum Range as "range" {
        /// 16 to 235 in 8 bits, and 16 to 240 for chroma.
        Limited = "limited",
        /// All values.
        Full = "full",
    }
}

named_enum! {
    /// Where a subsampled chroma sample lies in its block of luma.
    pub enum Siting as "chroma siting" {
        /// In the middle, as in JPEG.
        Center = "center",
        /// On the left column, between the rows, as in MPEG-2 and H.264.
        Left = "left",
        /// On the top left pixel.
        TopLeft = "topleft",
    }
}

/// The colours of red, green, blue and white, by their number in ITU-T H.273. Only effects
/// convert by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Primaries(pub u8);

impl Primaries {
    /// High definition and sRGB.
    pub const BT709: Self = Self(1);
    /// Not stated.
    pub const UNSPECIFIED: Self = Self(2);
    /// Ultra-high definition.
    pub const BT2020: Self = Self(9);
}

/// The curve from light to sample values, by its number in ITU-T H.273.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transfer(pub u8);

impl Transfer {
    /// Standard dynamic range.
    pub const BT709: Self = Self(1);
    /// Not stated.
    pub const UNSPECIFIED: Self = Self(2);
    /// SMPTE ST 2084.
    pub const PQ: Self = Self(16);
    /// Hybrid log-gamma.
    pub const HLG: Self = Self(18);

    /// Whether it is PQ or HLG.
    pub fn is_hdr(self) -> bool {
        matches!(self, Self::PQ | Self::HLG)
    }
}

/// The numbers of ITU-T H.273 that each matrix is, or is nearest to. The first is the usual one.
const MATRIX_CODES: [(Matrix, &[u8]); 3] =
    [(Matrix::Bt601, &[6, 5, 4]), (Matrix::Bt709, &[1, 7]), (Matrix::Bt2020, &[9, 10, 14])];

impl Matrix {
    /// Its number in ITU-T H.273.
    pub fn code(self) -> u8 {
        MATRIX_CODES[self as usize].1[0]
    }

    /// The weights of red, green and blue.
    pub(crate) fn luma(self) -> [f64; 3] {
        let (red, blue) = match self {
            Self::Bt601 => (0.299, 0.114),
            Self::Bt709 => (0.2126, 0.0722),
            Self::Bt2020 => (0.2627, 0.0593),
        };
        [red, 1.0 - red - blue, blue]
    }
}

impl Siting {
    /// The distance from the block's first pixel to the chroma sample, in pixels across and down.
    pub(crate) fn offset(self) -> [f64; 2] {
        match self {
            Self::Center => [0.5, 0.5],
            Self::Left => [0.0, 0.5],
            Self::TopLeft => [0.0, 0.0],
        }
    }
}

/// Three outputs from three inputs and a constant, a row an output.
pub(crate) type Affine = [[f64; 4]; 3];

/// How a stream's samples map to colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Color {
    /// The luma weights. For RGB they matter only to effects that work about luma.
    pub matrix: Matrix,
    /// Which values mean black and white.
    pub range: Range,
    /// Where chroma lies, if it is subsampled.
    pub siting: Siting,
    /// The colours of the primaries.
    pub primaries: Primaries,
    /// The curve from light to sample values.
    pub transfer: Transfer,
    /// The number that the stream gave its matrix, if not the usual one. BT.601 has two.
    rare_matrix: Option<u8>,
}

impl Color {
    /// The matrix's number in ITU-T H.273: the stream's own, unless the matrix has been changed.
    pub fn matrix_code(&self) -> u8 {
        let rare =
            self.rare_matrix.filter(|code| MATRIX_CODES[self.matrix as usize].1.contains(code));
        rare.unwrap_or(self.matrix.code())
    }

    /// Sets the matrix by its number in ITU-T H.273. One that is unknown changes nothing.
    pub fn set_matrix_code(&mut self, code: u8) {
        if let Some(&(matrix, _)) = MATRIX_CODES.iter().find(|row| row.1.contains(&code)) {
            (self.matrix, self.rare_matrix) =
                (matrix, Some(code).filter(|code| *code != matrix.code()));
        }
    }

    /// What a stream with no tags is taken to be.
    pub fn untagged(format: PixelFormat, size: Size) -> Self {
        let high_definition = size.width > 1024 || size.height > 576;
        Self {
            matrix: if high_definition { Matrix::Bt709 } else { Matrix::Bt601 },
            range: match format.model() {
                Model::Yuv => Range::Limited,
                Model::Gray | Model::Rgb => Range::Full,
            },
            siting: match format.subsampling() {
                [2, 1] => Siting::Left,
                _ => Siting::Center,
            },
            primaries: Primaries::UNSPECIFIED,
            transfer: Transfer::UNSPECIFIED,
            rare_matrix: None,
        }
    }

    /// For each component, the sample value of zero and the distance from there to one.
    pub(crate) fn quantization(self, format: PixelFormat) -> [(f64, f64); 3] {
        let unit = f64::from(1 << (format.depth() - 8));
        let peak = f64::from(format.peak());
        let (luma, chroma) = match self.range {
            Range::Limited => ((16.0 * unit, 219.0 * unit), (128.0 * unit, 224.0 * unit)),
            Range::Full => ((0.0, peak), (128.0 * unit, peak)),
        };
        match format.model() {
            Model::Rgb => [luma; 3],
            Model::Yuv | Model::Gray => [luma, chroma, chroma],
        }
    }

    /// From sample values to R'G'B', 0 to 1.
    pub(crate) fn decoding(self, format: PixelFormat) -> Affine {
        let [red, green, blue] = self.matrix.luma();
        let (cr, cb) = (2.0 * (1.0 - red), 2.0 * (1.0 - blue));
        let rows = match format.model() {
            Model::Rgb => IDENTITY,
            Model::Gray => [[1.0, 0.0, 0.0]; 3],
            Model::Yuv => {
                [[1.0, 0.0, cr], [1.0, -cb * blue / green, -cr * red / green], [1.0, cb, 0.0]]
            }
        };
        let levels = self.quantization(format);
        rows.map(|row| {
            let [x, y, z] = [0, 1, 2].map(|i| row[i] / levels[i].1);
            [x, y, z, -(x * levels[0].0 + y * levels[1].0 + z * levels[2].0)]
        })
    }

    /// From R'G'B', 0 to 1, to sample values, neither clamped nor rounded.
    pub(crate) fn encoding(self, format: PixelFormat) -> Affine {
        let luma = self.matrix.luma();
        let difference = |primary: usize| {
            [0, 1, 2].map(|i| (IDENTITY[primary][i] - luma[i]) / (2.0 * (1.0 - luma[primary])))
        };
        let rows = match format.model() {
            Model::Rgb => IDENTITY,
            Model::Yuv | Model::Gray => [luma, difference(2), difference(0)],
        };
        let levels = self.quantization(format);
        [0, 1, 2].map(|i| {
            let (zero, span) = levels[i];
            let [r, g, b] = rows[i].map(|weight| weight * span);
            [r, g, b, zero]
        })
    }

    /// The sample values of one R'G'B' colour.
    pub(crate) fn samples(self, format: PixelFormat, [r, g, b]: [f64; 3]) -> [u32; 3] {
        self.encoding(format).map(|row| {
            let value = row[0] * r + row[1] * g + row[2] * b + row[3];
            (value.round() as u32).min(format.peak())
        })
    }
}

const IDENTITY: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn red_has_the_code_values_of_the_standards() {
        let red = |width, height| {
            let format = PixelFormat::Yuv444p;
            Color::untagged(format, Size::new(width, height)).samples(format, [1.0, 0.0, 0.0])
        };
        assert_eq!(red(1024, 576), [81, 90, 240]);
        assert_eq!(red(1025, 576), [63, 102, 240]);
        assert_eq!(red(720, 577), [63, 102, 240]);
    }
}
