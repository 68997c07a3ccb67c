//! Running a job as an iterator of its frames.

use std::thread::{self, JoinHandle};

use crossbeam::channel::{Receiver, Sender, bounded};

use super::{Handle, Pipeline, Stats};
use crate::{
    error::{Result, error},
    io::{Acceptance, Offer, Sink},
    video::{Frame, OwnedFrame, PixelFormat},
};

/// How many frames may wait for the caller.
const CAPACITY: usize = 2;

/// The frames of a run: see [`Pipeline::pull`]. Dropping it stops the run, and waits for its end.
pub struct Frames {
    frames: Receiver<OwnedFrame>,
    handle: Handle,
    run: Option<JoinHandle<Result<Stats>>>,
}

struct ChannelSink(Sender<OwnedFrame>, PixelFormat);

impl Sink for ChannelSink {
    fn accept(&mut self, offer: &Offer) -> Result<Acceptance> {
        Ok(Acceptance::new(offer.video().in_format(self.1)))
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        self.0.send(frame.into()).map_err(|_| error!(Closed, "nobody pulls any more"))
    }
}

impl Pipeline {
    /// Starts the job on threads of its own, and gives its frames in `format`, beside any other sinks.
    /// If the run fails, its error is the last item.
    ///
    /// ```
    /// use trilane::{Effect, Pipeline, VideoInfo, frame::{PixelFormat, Size}, source};
    ///
    /// let info = VideoInfo::new(Size::new(2, 1), PixelFormat::Rgb24, "30".parse()?);
    /// let invert = Effect::from_glsl("invert", "vec4 effect(vec4 c) { return vec4(1.0 - c.rgb, c.a); }")?;
    /// let (mut sender, source) = source::channel(info);
    /// let mut frames = Pipeline::new(source).effect(invert).pull(PixelFormat::Rgb24)?;
    /// sender.push([255, 0, 0, 10, 20, 30])?;
    /// assert_eq!(frames.next().unwrap()?.samples(), [0, 255, 255, 245, 235, 225]);
    /// # Ok::<(), trilane::Error>(())
    /// ```
    ///
    /// Only a few frames fit between a push and a pull. To keep all lanes at work, push on another thread.
    pub fn pull(self, format: PixelFormat) -> Result<Frames> {
        let ((sender, frames), handle) = (bounded(CAPACITY), self.handle());
        let job = self.sink(Box::new(ChannelSink(sender, format)));
        let run = thread::Builder::new().name("run".into()).spawn(|| job.run());
        let run =
            run.map_err(|cause| error!(Internal, cause => "cannot start a thread: {cause}"))?;
        Ok(Frames { frames, handle, run: Some(run) })
    }
}

impl Iterator for Frames {
    type Item = Result<OwnedFrame>;

    fn next(&mut self) -> Option<Self::Item> {
        self.frames.recv().ok().map(Ok).or_else(|| {
            let ended = self.run.take()?.join();
            ended.unwrap_or_else(|_| Err(error!(Internal, "the run panicked"))).err().map(Err)
        })
    }
}

impl Drop for Frames {
    fn drop(&mut self) {
        if self.run.is_some() {
            self.handle.stop();
            self.for_each(drop);
        }
    }
}
