//! What a grabber gives, and putting that into a frame.

use super::spec::Region;
use crate::video::{FrameMut, Size};

const OPAQUE: u32 = 0xff00_0000;

/// Its pixels are blue, green, red and a byte that means nothing.
pub(super) struct Grabbed {
    pub bytes: Vec<u8>,
    pub stride: usize,
    /// The part that is wanted.
    pub region: Region,
}

/// The pointer's picture, as ARGB words with alpha multiplied in.
pub(super) struct Pointer<'a> {
    pub corner: [i32; 2],
    pub width: usize,
    pub pixels: &'a [u32],
}

/// From `a` to `b` by `share` of 256, two channels at a time.
fn mix(a: u32, b: u32, share: u32) -> u32 {
    const EVEN: u32 = 0x00ff_00ff;
    let pair = |shift: u32| {
        ((a >> shift & EVEN) * (256 - share) + (b >> shift & EVEN) * share) >> 8 & EVEN
    };
    pair(0) | pair(8) << 8
}

/// For each of `to` samples: its two neighbours among `from`, and the second's share of 256.
fn taps(from: u32, to: u32) -> Vec<([usize; 2], u32)> {
    let tap = |index: u32| {
        let place = ((f64::from(index) + 0.5) * f64::from(from) / f64::from(to) - 0.5).max(0.0);
        let first = place as u32;
        ([first, first + 1].map(|at| at.min(from - 1) as usize), (place.fract() * 256.0) as u32)
    };
    (0..to).map(tap).collect()
}

impl Grabbed {
    /// One black pixel.
    pub fn new() -> Self {
        Self { bytes: vec![0; 4], stride: 4, region: Region::whole(Size::new(1, 1)) }
    }

    fn row(&self, y: usize) -> &[[u8; 4]] {
        let Region { corner: [left, top], size } = self.region;
        let start = (top as usize + y) * self.stride + 4 * left as usize;
        self.bytes[start..][..4 * size.width as usize].as_chunks().0
    }

    /// For one whose region is the whole of it.
    pub fn draw(&mut self, Pointer { corner: [left, top], width, pixels }: &Pointer<'_>) {
        let inside = |at: i32, side: u32| (0..side as i32).contains(&at);
        let rows = (*top..).zip(pixels.chunks((*width).max(1)));
        for (y, row) in rows.filter(|(y, _)| inside(*y, self.region.size.height)) {
            for (x, pixel) in (*left..).zip(row).filter(|(x, _)| inside(*x, self.region.size.width))
            {
                let under = &mut self.bytes[y as usize * self.stride + 4 * x as usize..][..3];
                for (under, above) in under.iter_mut().zip(pixel.to_le_bytes()) {
                    *under = above.saturating_add(
                        ((u32::from(*under) * (255 - (pixel >> 24)) + 127) / 255) as u8,
                    );
                }
            }
        }
    }

    /// Makes it its region alone. `color` gives each pixel of that from the bytes, by its place in the whole.
    pub fn rearrange(&mut self, color: impl Fn(&[u8], [u32; 2]) -> [u8; 3]) {
        let Region { corner: [left, top], size } = self.region;
        let stride = 4 * size.width as usize;
        let mut bytes = vec![0; stride * size.height as usize];
        for (y, row) in (top..).zip(bytes.chunks_mut(stride)) {
            for (x, pixel) in (left..).zip(row.as_chunks_mut::<4>().0) {
                pixel[..3].copy_from_slice(&color(&self.bytes, [x, y]));
            }
        }
        *self = Self { bytes, stride, region: Region::whole(size) };
    }

    /// If the frame has another size, it is scaled to fit, with black bars.
    pub fn write(&self, frame: &mut FrameMut<'_>) {
        let (from, to) = (self.region.size, frame.size());
        if from != to {
            return self.write_fitted(from.fitted_into(to), frame);
        }
        for (y, row) in frame.rows_mut(0).enumerate() {
            for (to, from) in row.as_chunks_mut().0.iter_mut().zip(self.row(y)) {
                *to = (u32::from_le_bytes(*from) | OPAQUE).to_le_bytes();
            }
        }
    }

    fn write_fitted(&self, fitted: Size, frame: &mut FrameMut<'_>) {
        let [across, down] =
            [0, 1].map(|axis| taps(self.region.size.sides()[axis], fitted.sides()[axis]));
        let [left, top] =
            [0, 1].map(|axis| (frame.size().sides()[axis] - fitted.sides()[axis]) as usize / 2);
        let mut between = Vec::new();
        for (y, row) in frame.rows_mut(0).enumerate() {
            let row = row.as_chunks_mut().0;
            row.fill(OPAQUE.to_le_bytes());
            let Some(&([above, below], share)) = y.checked_sub(top).and_then(|y| down.get(y))
            else {
                continue;
            };
            let pairs = self.row(above).iter().zip(self.row(below));
            between.clear();
            between.extend(
                pairs.map(|(a, b)| mix(u32::from_le_bytes(*a), u32::from_le_bytes(*b), share)),
            );
            for (to, &([first, second], share)) in row[left..].iter_mut().zip(&across) {
                *to = (mix(between[first], between[second], share) | OPAQUE).to_le_bytes();
            }
        }
    }
}
