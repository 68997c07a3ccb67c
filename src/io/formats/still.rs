//! Makes one picture last for as long as a run asks.

use std::time::Duration;

use crossbeam::channel::{Receiver, Sender, unbounded};

use crate::{
    error::Result,
    io::{Origin, Source},
    video::{FrameMut, OwnedFrame, Reading, Stamp, VideoInfo},
};

/// A source of one frame. If it is told an end, it repeats that frame at its rate until then.
pub(crate) struct Still {
    source: Box<dyn Source>,
    ends: (Sender<Duration>, Receiver<Duration>),
    /// The picture and the number of frames, once it is repeated.
    held: Option<(OwnedFrame, u64)>,
    next: u64,
}

impl Still {
    /// `source` itself, unless it is one picture or a GIF of one frame.
    pub fn around(source: Box<dyn Source>) -> Box<dyn Source> {
        let contents = source.origin().contents;
        match source.frame_count() == Some(1)
            && (contents.still.is_some() || contents.plays.is_some())
        {
            true => Box::new(Self { source, ends: unbounded(), held: None, next: 0 }),
            false => source,
        }
    }
}

impl Source for Still {
    fn info(&self) -> VideoInfo {
        self.source.info()
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        let VideoInfo { size, format, rate, .. } = self.info();
        if self.held.is_none() && !self.ends.1.is_empty() {
            let mut picture = OwnedFrame::zeroed(size, format)?;
            match self.source.read(&mut picture.as_frame_mut())? {
                Reading::Frame(_) => {}
                other => return Ok(other),
            }
            self.held = self.ends.1.try_iter().last().map(|end| (picture, rate.frames_before(end)));
        }
        let Some((picture, count)) = &self.held else { return self.source.read(frame) };
        if self.next >= *count {
            return Ok(Reading::End);
        }
        frame.fill(picture.samples());
        self.next += 1;
        let [time, end] = [self.next - 1, self.next].map(|number| rate.time_of(number));
        Ok(Reading::Frame(Stamp {
            length: Some(end - time),
            is_last: self.next == *count,
            ..Stamp::at(time)
        }))
    }

    fn seek(&mut self, time: Duration) -> Result<()> {
        self.next = self.info().rate.frames_in(time);
        if self.ends.1.is_empty() { self.source.seek(time) } else { Ok(()) }
    }

    fn origin(&self) -> Origin {
        let mut origin = self.source.origin();
        origin.contents.hold = Some(self.ends.0.clone());
        origin
    }

    fn frame_count(&self) -> Option<u64> {
        self.source.frame_count()
    }

    fn duration(&self) -> Option<Duration> {
        self.source.duration()
    }
}
