//! Where frames go.

use super::Origin;
use crate::{
    error::Result,
    video::{Frame, VideoInfo},
};

/// A taker of frames. The playout lane calls it, one call at a time.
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
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}
