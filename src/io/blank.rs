//! `pattern:black`: frames with no picture, for shaders that make their own.

use std::time::Duration;

use super::{Origin, Source, description::Contents};
use crate::{
    error::Result,
    options::InputOptions,
    video::{FrameMut, PixelFormat, Ratio, Reading, Size, Stamp, VideoInfo, bands},
};

/// The form of a pattern's frames.
pub(super) fn form(options: &InputOptions) -> Result<VideoInfo> {
    let size = options.size.unwrap_or(Size::new(1280, 720)).checked()?;
    let format = options.format.unwrap_or(PixelFormat::Yuv420p);
    Ok(options.retag(VideoInfo::new(size, format, Ratio::whole(30))))
}

pub(crate) struct Blank {
    info: VideoInfo,
    frame: u64,
    /// One of each plane.
    rows: Vec<Vec<u8>>,
}

impl Blank {
    pub fn new(info: VideoInfo) -> Self {
        let (format, black) = (info.format, info.color.samples(info.format, [0.0; 3]));
        let sample = |component: &usize| {
            let value = black.get(*component).copied().unwrap_or(format.peak()) << format.shift();
            value.to_le_bytes().into_iter().take(format.sample_bytes() as usize)
        };
        let rows = format.planes().map(|plane| {
            let run: Vec<_> = plane.run.iter().flat_map(sample).collect();
            run.repeat(info.size.width.div_ceil(plane.run_pixels[0]) as usize)
        });
        Self { info, frame: 0, rows: rows.collect() }
    }

    pub fn paint(&self, frame: &mut FrameMut<'_>) {
        let planes = frame.planes_mut().into_iter().zip(&self.rows);
        bands::copy(
            planes
                .flat_map(|(rows, black)| rows.into_iter().map(move |row| (row, &black[..])))
                .collect(),
        );
    }
}

impl Source for Blank {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        self.paint(frame);
        self.frame += 1;
        Ok(Reading::Frame(Stamp::at(self.info.rate.time_of(self.frame - 1))))
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.frame = self.info.rate.frames_in(time).min(1 << 48);
        Ok(())
    }

    fn origin(&self) -> Origin {
        Origin::of(Contents { is_blank: true, is_opaque: true, ..Contents::default() })
    }
}
