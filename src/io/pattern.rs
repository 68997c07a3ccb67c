//! `pattern:bars`: colour bars that move, over a grey ramp and the frame's number.

use std::time::Duration;

use super::{InputOptions, Reading, Source, Stamp};
use crate::{
    error::Result,
    video::{FrameMut, PixelFormat, Plane, Ratio, Size, VideoInfo},
};

const DIGITS: u32 = 8;
/// Each digit's five rows of three cells, the top left cell in the highest bit.
const FONT: [u16; 10] =
    [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];
/// The bars cross the picture once in this many frames.
const FRAMES_A_CROSSING: u64 = 240;

/// A stretch of rows that are all alike.
#[derive(Clone, Copy, PartialEq)]
enum Band {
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
    /// A row is painted here and copied out, since the frame's memory must not be read.
    row: Vec<u8>,
}

impl Bars {
    pub fn new(options: &InputOptions) -> Result<Self> {
        let size = options.size.unwrap_or(Size::new(1280, 720)).checked()?;
        let format = options.format.unwrap_or(PixelFormat::Yuv420p);
        let info = options.retag(VideoInfo::new(size, format, Ratio::whole(30)));
        let samples = |rgb| info.color.samples(format, rgb);
        let bar =
            |index: usize| samples([2, 4, 1].map(|bit| if index & bit == 0 { 0.75 } else { 0.0 }));
        Ok(Self {
            info,
            frame: 0,
            bars: std::array::from_fn(bar),
            greys: (0..=255).map(|level| samples([f64::from(level) / 255.0; 3])).collect(),
            row: Vec::new(),
        })
    }

    /// The side of one cell of the font.
    fn cell(&self) -> u32 {
        (self.info.size.height / 28).min(self.info.size.width / (4 * DIGITS + 1)).max(1)
    }

    fn band(&self, y: u32) -> Band {
        let height = self.info.size.height;
        match y.checked_sub(height - height / 4) {
            Some(below) => {
                Band::Counter((below / self.cell()).checked_sub(1).filter(|row| *row < 5))
            }
            None if y * 8 < height * 5 => Band::Bars,
            None => Band::Ramp,
        }
    }

    fn samples(&self, band: Band, x: u32) -> [u32; 3] {
        let width = self.info.size.width;
        match band {
            Band::Bars => {
                let step = u64::from(width).div_ceil(FRAMES_A_CROSSING);
                let moved = (u64::from(x) + self.frame * step) % u64::from(width);
                self.bars[moved as usize * 8 / width as usize]
            }
            Band::Ramp => self.greys[(x * 256 / width) as usize],
            Band::Counter(row) => {
                let (place, column) = (x / self.cell() / 4, x / self.cell() % 4);
                let lit = row.filter(|_| place < DIGITS && column > 0).is_some_and(|row| {
                    let digit = self.frame / 10_u64.pow(DIGITS - 1 - place) % 10;
                    FONT[digit as usize] >> (15 - 3 * row - column) & 1 == 1
                });
                self.greys[if lit { 255 } else { 0 }]
            }
        }
    }

    fn paint(&mut self, band: Band, plane: Plane) {
        let (format, width) = (self.info.format, self.info.size.width);
        self.row.clear();
        for first in (0..width).step_by(plane.run_pixels[0] as usize) {
            for (position, &component) in plane.run.iter().enumerate() {
                let earlier =
                    plane.run[..position].iter().filter(|&&other| other == component).count();
                let samples = self.samples(band, (first + earlier as u32).min(width - 1));
                let value = samples.get(component).copied().unwrap_or(format.peak());
                self.row.extend(
                    &(value << format.shift()).to_le_bytes()[..format.sample_bytes() as usize],
                );
            }
        }
    }
}

impl Source for Bars {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        for (index, plane) in self.info.format.planes().enumerate() {
            let mut painted = None;
            for (y, row) in (0..).step_by(plane.run_pixels[1] as usize).zip(frame.rows_mut(index)) {
                let band = self.band(y);
                if painted.replace(band) != Some(band) {
                    self.paint(band, plane);
                }
                row.copy_from_slice(&self.row);
            }
        }
        self.frame += 1;
        Ok(Reading::Frame(Stamp::at(self.info.rate.time_of(self.frame - 1))))
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.frame = self.info.rate.frames_in(time).min(1 << 48);
        Ok(())
    }
}
