//! A source whose frames another thread pushes.

use std::time::Duration;

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::{Origin, SoundTrack, Source};
use crate::{
    error::{Result, error},
    video::{FrameMut, OwnedFrame, POLL_INTERVAL, Pace, Reading, Stamp, VideoInfo},
};

/// How many frames may wait for the pipeline.
const CAPACITY: usize = 2;

/// A source of the frames that its sender is given. It ends when the sender is dropped.
/// [`Pipeline::pull`](crate::Pipeline::pull) has an example.
pub fn channel(info: VideoInfo) -> (FrameSender, Box<ChannelSource>) {
    let (frames, pushed) = bounded(CAPACITY);
    (
        FrameSender { info, frames, count: 0 },
        Box::new(ChannelSource { info, pushed, origin: Origin::default() }),
    )
}

/// The pushing end of a [`channel`].
#[derive(Debug)]
pub struct FrameSender {
    info: VideoInfo,
    frames: Sender<OwnedFrame>,
    count: u64,
}

/// The pipeline's end of a [`channel`].
#[derive(Debug)]
pub struct ChannelSource {
    info: VideoInfo,
    pushed: Receiver<OwnedFrame>,
    origin: Origin,
}

impl FrameSender {
    /// Sends the next frame at the stream's rate, with its samples as in a raw file. It blocks while
    /// the pipeline is full, and fails with [`ErrorKind::Closed`](crate::ErrorKind::Closed) once the run has ended.
    pub fn push(&mut self, samples: impl Into<Vec<u8>>) -> Result<()> {
        self.push_at(self.info.rate.time_of(self.count), samples)
    }

    /// Likewise, for a frame that is shown at `time`.
    pub fn push_at(&mut self, time: Duration, samples: impl Into<Vec<u8>>) -> Result<()> {
        let frame = OwnedFrame::new(self.info.size, self.info.format, samples.into())?;
        self.count = self.info.rate.nearest_frame(time).saturating_add(1);
        self.frames.send(frame.at(time)).map_err(|_| error!(Closed, "the run has ended"))
    }
}

impl ChannelSource {
    /// Gives it a track of sound.
    pub fn with_sound(mut self: Box<Self>, track: &SoundTrack) -> Box<Self> {
        self.origin = self.origin.with_sound(track);
        self
    }
}

impl Source for ChannelSource {
    fn info(&self) -> VideoInfo {
        self.info
    }

    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading> {
        Ok(match self.pushed.recv_timeout(POLL_INTERVAL) {
            Ok(pushed) => {
                frame.fill(pushed.samples());
                Reading::Frame(Stamp::at(pushed.as_frame().time()))
            }
            Err(RecvTimeoutError::Timeout) => Reading::Pending,
            Err(RecvTimeoutError::Disconnected) => Reading::End,
        })
    }

    fn origin(&self) -> Origin {
        self.origin.clone()
    }

    fn pace(&self) -> Pace {
        Pace::Piped
    }
}
