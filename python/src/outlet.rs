//! The sink that Python pulls arrays from.

use std::{
    sync::{Arc, OnceLock},
    time::Duration,
};

use crossbeam::channel::Sender;
use trilane::{
    Acceptance, Error, ErrorKind, Frame, Offer, PixelFormat, Range, Result, Sink, VideoInfo,
};

use crate::arrays::{Copier, Samples};

/// A frame's samples, and its time in the input.
pub type Pulled = (Box<dyn Samples>, Duration);

pub struct ArraySink {
    pub format: PixelFormat,
    pub copier: Copier,
    pub frames: Sender<Pulled>,
    /// Where it says what the frames are like.
    pub accepted: Arc<OnceLock<VideoInfo>>,
}

/// `video` as arrays have it: in `format`, with black at 0 even if that is grey.
pub fn of_arrays(video: VideoInfo, format: PixelFormat) -> VideoInfo {
    let mut video = video.in_format(format);
    video.color.range = Range::Full;
    video
}

impl Sink for ArraySink {
    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        let video = *self.accepted.get_or_init(|| of_arrays(offer.video(), self.format));
        Ok(Acceptance::new(video).without_other_tracks())
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let sent = self.frames.send(((self.copier)(frame), frame.input_time()));
        sent.map_err(|_| Error::new(ErrorKind::Closed, "nobody takes the frames any more"))
    }
}
