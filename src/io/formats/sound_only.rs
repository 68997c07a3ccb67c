//! A file of sound as a source. Its frames are black.

use std::time::Duration;

use crate::{
    av::SoundFile,
    error::Result,
    io::{Blank, Origin, Source, description::Contents},
    video::{FrameMut, Pace, Reading, VideoInfo},
};

pub(crate) struct SoundOnly {
    pub file: SoundFile,
    pub blank: Blank,
}

impl Source for SoundOnly {
    fn info(&self) -> VideoInfo {
        self.blank.info()
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let reading = self.file.read()?;
        if matches!(reading, Reading::Frame(_)) {
            self.blank.paint(frame);
        }
        Ok(reading)
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.file.seek(time);
        Ok(())
    }

    fn origin(&self) -> Origin {
        let media = self.file.media.clone();
        let meter = media.dispatcher.transport.link().map(|link| link.meter.clone());
        Origin::of(Contents { media: Some(media), meter, ..self.blank.origin().contents })
    }

    fn pace(&self) -> Pace {
        self.file.pace()
    }

    fn frame_count(&self) -> Option<u64> {
        self.file.frame_count
    }
}
