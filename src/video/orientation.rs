//! The eight ways in which a stored picture may lie, and copying it upright.

use super::{PixelFormat, Ratio, Size, bands};

/// Rows that are gathered together when turning, so that each cache line is read once.
const STRIP: usize = 32;

/// What makes a picture upright: swapping its axes, and then mirroring it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Orientation {
    pub transposes: bool,
    /// Left to right, and top to bottom.
    pub mirrors: [bool; 2],
}

impl Orientation {
    /// From the values 1 to 8 of the Exif tag.
    pub fn of_exif(value: u8) -> Self {
        let mirrors = [[false, true], [false, false], [true, false], [true, true]];
        Self { transposes: value > 4, mirrors: mirrors[usize::from(value % 4)] }
    }

    pub fn size(self, Size { width, height }: Size) -> Size {
        if self.transposes { Size::new(height, width) } else { Size::new(width, height) }
    }

    pub fn pixel_aspect(self, aspect: Ratio) -> Ratio {
        Ratio::new(aspect.denominator(), aspect.numerator())
            .filter(|_| self.transposes)
            .unwrap_or(aspect)
    }

    /// Whether a picture in `format` is still in it once its runs of samples have been moved.
    pub fn keeps(self, format: PixelFormat) -> bool {
        let [across, down] = format.subsampling();
        let is_packed = across > 1 && format.planes().count() == 1;
        !(self.transposes && across != down || self.mirrors[0] && is_packed)
    }

    /// Fills `rows` from a plane whose runs have `run_bytes` each. It only writes to them.
    pub fn copy(self, plane: &[u8], stride: usize, run_bytes: usize, mut rows: Vec<&mut [u8]>) {
        if self.mirrors[1] {
            rows.reverse();
        }
        if !self.transposes && !self.mirrors[0] {
            return bands::copy(rows.into_iter().zip(plane.chunks(stride)).collect());
        }
        let height = rows.len().div_ceil(bands::count(rows.len() * rows[0].len()));
        let bands = (0..).step_by(height).zip(rows.chunks_mut(height)).collect();
        bands::run(bands, |band| match run_bytes {
            1 => self.gather::<1>(plane, stride, band),
            2 => self.gather::<2>(plane, stride, band),
            3 => self.gather::<3>(plane, stride, band),
            4 => self.gather::<4>(plane, stride, band),
            6 => self.gather::<6>(plane, stride, band),
            _ => self.gather::<8>(plane, stride, band),
        });
    }

    /// Fills a band: the `rows` from the one with the number `first` on.
    fn gather<const N: usize>(
        self,
        plane: &[u8],
        stride: usize,
        (first, rows): (usize, &mut [&mut [u8]]),
    ) {
        let width = rows[0].len() / N;
        let mut strip = vec![[0; N]; STRIP * width];
        let stored = |row: usize| plane[row * stride..].as_chunks::<N>().0;
        for (top, rows) in (first..).step_by(STRIP).zip(rows.chunks_mut(STRIP)) {
            for x in 0..width {
                let from = if self.mirrors[0] { width - 1 - x } else { x };
                let column = strip[x..].iter_mut().step_by(width).take(rows.len());
                if self.transposes {
                    column.zip(&stored(from)[top..]).for_each(|(to, run)| *to = *run);
                } else {
                    column.zip(top..).for_each(|(to, y)| *to = stored(y)[from]);
                }
            }
            rows.iter_mut()
                .zip(strip.chunks(width))
                .for_each(|(to, from)| to.copy_from_slice(from.as_flattened()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_exif_value_gives_the_picture_that_the_standard_describes() {
        let upright = [
            "abc def", "cba fed", "fed cba", "def abc", "ad be cf", "da eb fc", "fc eb da",
            "cf be ad",
        ];
        for (value, expected) in (1..).zip(upright) {
            let (orientation, mut out) = (Orientation::of_exif(value), [0; 6]);
            let width = orientation.size(Size::new(3, 2)).width as usize;
            orientation.copy(b"abc-def-", 4, 1, out.chunks_mut(width).collect());
            assert_eq!(out.chunks(width).collect::<Vec<_>>().join(&b' '), expected.as_bytes());
        }
    }
}
