//! Where frames go.

use super::Origin;
use crate::{
    error::Result,
    files::OutputFiles,
    video::{Frame, VideoInfo},
};

/// A taker of frames. The playout lane calls it, one call at a time. Several sinks may be called at
/// once, each on a thread.
pub trait Sink: Send {
    /// Tells the sink where the stream comes from. It is the first call.
    fn introduce(&mut self, _origin: &Origin) {}

    /// Whether the output has no timestamps. Frames are then repeated or dropped to keep time.
    fn has_constant_rate(&self) -> bool {
        false
    }

    /// Says in what form the sink wants the stream that is `offered`. It may choose another pixel
    /// format (see [`VideoInfo::in_format`]), matrix, range or size, and the GPU converts. A size is
    /// reached by Lanczos scaling.
    ///
    /// It is called once, before the first frame. Nothing should be created or replaced yet, since
    /// the job may still fail.
    fn negotiate(&mut self, offered: &VideoInfo) -> Result<VideoInfo> {
        Ok(*offered)
    }

    /// Takes the next frame.
    fn write(&mut self, frame: &Frame<'_>) -> Result<()>;

    /// Completes the output. It is called once when the lanes have ended, whatever ended them.
    /// [`Handle::stop_within`](crate::Handle::stop_within) may call it sooner, on another thread.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    /// The files of a sink that [`Output::open`](super::Output::open) has made. Through them a
    /// pipeline keeps the old files until the new ones are good.
    ///
    /// A sink that wraps another should hand on that one's. Otherwise they are written in place.
    fn files(&self) -> Option<OutputFiles> {
        None
    }
}
