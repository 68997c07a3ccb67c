//! Where frames come from.

use std::time::Duration;

use super::{Origin, description::Description};
use crate::{
    error::Result,
    video::{FrameMut, Pace, Reading, VideoInfo},
};

/// A stream of frames. The capture lane calls it, one call at a time.
pub trait Source: Send {
    /// The stream's description. It is asked before the first frame only.
    fn info(&self) -> VideoInfo;

    /// Writes the next frame into `frame`.
    ///
    /// A source that may block for long should return [`Reading::Pending`] now and then, so that
    /// the run can be stopped. It is then called again with the same memory, and whatever it has
    /// written is still there.
    fn read(&mut self, frame: &mut FrameMut<'_>) -> Result<Reading>;

    /// Says, before the first read, that no frame before `time` is wanted. A source that can skip
    /// them should; the pipeline drops those that still come. Later frames keep their times.
    fn seek(&mut self, _time: Duration) -> Result<()> {
        Ok(())
    }

    /// What the sinks may take from the source beside its pictures.
    fn origin(&self) -> Origin {
        Origin::default()
    }

    /// Who sets the pace.
    fn pace(&self) -> Pace {
        Pace::OnDemand
    }

    /// How many frames there are, if known. It may be an estimate.
    fn frame_count(&self) -> Option<u64> {
        None
    }

    /// The time at which the last frame ends, if known. A fade out ends there. By default it follows
    /// from [`frame_count`](Self::frame_count).
    fn duration(&self) -> Option<Duration> {
        let VideoInfo { first_frame, rate, .. } = self.info();
        Some(first_frame.saturating_add(rate.time_of(self.frame_count()?.min(u32::MAX.into()))))
    }
}

impl Description {
    pub fn of(source: &dyn Source) -> Self {
        Self {
            video: source.info(),
            pace: source.pace(),
            frame_count: source.frame_count(),
            duration: source.duration(),
            contents: source.origin().contents,
        }
    }
}
