//! `pattern:bars`: colour bars that move, over a grey ramp and the frame's number.

use std::time::Duration;

use super::{Source, blank};
use crate::{
    error::Result,
    options::InputOptions,
    video::{FrameMut, Plane, Reading, Stamp, VideoInfo, bands},
};

const DIGITS: u32 = 8;
/// Each digit's five rows of three cells, the top left cell in the highest bit.
const FONT: [u16; 10] =
    [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];
/// The bars cross the picture once in this many frames.
const FRAMES_A_CROSSING: u64 = 240;

/// A stretch of rows that are all alike.
#[derive(Clone, Copy, PartialEq)]
enum Stripe {
    Bars,
    Ramp,
    /// A row of the font, or none above and below the number.
    Counter(Option<u32>),
}

pub(super) struct Bars {
    info: VideoInfo,
    frame: u64,
    /// White, yellow, cyan, green, magenta, red, blue and black at 75%.
    bars: [[u32; 3]; 8],
    greys: Vec<[u32; 3]>,
}

impl Bars {
    pub fn new(options: &InputOptions) -> Result<Self> {
        let info = blank::form(options)?;
        let format = info.format;
        let samples = |rgb| info.color.samples(format, rgb);
        let bar =
            |index: usize| samples([2, 4, 1].map(|bit| if index & bit == 0 { 0.75 } else { 0.0 }));
        Ok(Self {
            info,
            frame: 0,
            bars: std::array::from_fn(bar),
            greys: (0..=255).map(|level| samples([f64::from(level) / 255.0; 3])).collect(),
        })
    }

    /// The side of one cell of the font.
    fn cell(&self) -> u32 {
        (self.info.size.height / 28).min(self.info.size.width / (4 * DIGITS + 1)).max(1)
    }

    fn stripe(&self, y: u32) -> Stripe {
        let height = self.info.size.height;
        match y.checked_sub(height - height / 4) {
            Some(below) => {
                Stripe::Counter((below / self.cell()).checked_sub(1).filter(|row| *row < 5))
            }
            None if y * 8 < height * 5 => Stripe::Bars,
            None => Stripe::Ramp,
        }
    }

    fn samples(&self, stripe: Stripe, x: u32) -> [u32; 3] {
        let width = self.info.size.width;
        match stripe {
            Stripe::Bars => {
                let step = u64::from(width).div_ceil(FRAMES_A_CROSSING);
                let moved = (u64::from(x) + self.frame * step) % u64::from(width);
                self.bars[moved as usize * 8 / width as usize]
            }
            Stripe::Ramp => self.greys[(x * 256 / width) as usize],
            Stripe::Counter(row) => {
                let (place, column) = (x / self.cell() / 4, x / self.cell() % 4);
                let lit = row.filter(|_| place < DIGITS && column > 0).is_some_and(|row| {
                    let digit = self.frame / 10_u64.pow(DIGITS - 1 - place) % 10;
                    FONT[digit as usize] >> (15 - 3 * row - column) & 1 == 1
                });
                self.greys[if lit { 255 } else { 0 }]
            }
        }
    }

    fn paint(&self, stripe: Stripe, plane: Plane) -> Vec<u8> {
        let (format, width) = (self.info.format, self.info.size.width);
        let mut row = Vec::new();
        for first in (0..width).step_by(plane.run_pixels[0] as usize) {
            for (position, &component) in plane.run.iter().enumerate() {
                let earlier =
                    plane.run[..position].iter().filter(|&&other| other == component).count();
                let samples = self.samples(stripe, (first + earlier as u32).min(width - 1));
                let value = samples.get(component).copied().unwrap_or(format.peak());
                row.extend(
                    &(value << format.shift()).to_le_bytes()[..format.sample_bytes() as usize],
                );
            }
        }
        row
    }
}

impl Source for Bars {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        // Most rows are like the one above, so few are painted, and the rest is copying.
        let (mut painted, mut rows) = (Vec::new(), Vec::new());
        for (plane, own_rows) in self.info.format.planes().zip(frame.planes_mut()) {
            let mut last = None;
            for (y, row) in (0..).step_by(plane.run_pixels[1] as usize).zip(own_rows) {
                let stripe = self.stripe(y);
                if last.replace(stripe) != Some(stripe) {
                    painted.push(self.paint(stripe, plane));
                }
                rows.push((row, painted.len() - 1));
            }
        }
        bands::copy(rows.into_iter().map(|(row, index)| (row, &painted[index][..])).collect());
        self.frame += 1;
        Ok(Reading::Frame(Stamp::at(self.info.rate.time_of(self.frame - 1))))
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.frame = self.info.rate.frames_in(time).min(1 << 48);
        Ok(())
    }
}
