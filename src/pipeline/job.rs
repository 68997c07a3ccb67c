//! What all lanes of a run know, and what travels between them.

use std::{sync::OnceLock, time::Instant};

use super::{Engine, Handle, span::Extent};
use crate::{
    error::{Error, Result},
    gl::Gl,
    io::Pace,
    notice::Notices,
    render::Plan,
    trace::{Counter, Observer, Wait},
    transfer::{RingEnd, Slot, Span, StagingOptions, Surfaces},
    video::{Moment, VideoInfo},
};

pub(super) struct Job {
    pub plan: Plan,
    pub engine: Engine,
    pub pace: Pace,
    pub input: VideoInfo,
    pub extent: Extent,
    pub handle: Handle,
    pub notices: Notices,
    pub observer: Observer,
    /// Of the first sink that failed while others went on.
    pub failure: OnceLock<Error>,
}

impl Job {
    pub fn count_dropped(&self, frames: u64) {
        let total = {
            let stats = &mut self.handle.tally().stats;
            stats.frames_dropped += frames;
            stats.frames_dropped
        };
        Counter::Dropped.set(total as f64);
    }
}

/// How a run's transfers are made and timed, once the driver is known.
#[derive(Clone, Copy)]
pub(super) struct Transfers {
    pub span: Span,
    pub staging: StagingOptions,
    pub are_timed: bool,
}

/// What a transfer lane starts from: its end of a ring, and how to transfer.
pub(super) type End = (RingEnd<Picture>, Transfers);

/// Which frame a slot or a buffer holds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ticket {
    /// Counted from 0 in the order of reading.
    pub number: u64,
    pub moment: Moment,
    /// How often outputs of a constant rate get it, if no frame is dropped on the way.
    pub slots: u64,
    pub captured: Instant,
}

impl Ticket {
    /// Checks for GL errors after the first frame's calls. Later frames repeat those calls, and
    /// `glGetError` would stall a threaded driver at each.
    pub fn check_first(&self, gl: &Gl, doing: &str) -> Result<()> {
        if self.number == 0 { gl.check(doing) } else { Ok(()) }
    }
}

/// The content of a slot, in either ring.
pub(super) struct Picture {
    pub surfaces: Surfaces,
    pub ticket: Ticket,
}

impl Picture {
    pub fn new(surfaces: Surfaces) -> Self {
        Self {
            surfaces,
            ticket: Ticket {
                number: 0,
                moment: Moment::default(),
                slots: 0,
                captured: Instant::now(),
            },
        }
    }
}

/// Takes a slot, with a span for each of its two waits: for the other lane, then for its fence.
pub(super) fn take<'a>(
    end: &'a mut RingEnd<Picture>,
    gl: &'a Gl,
    [arrival, fence]: [Wait; 2],
    frame: Option<u64>,
) -> Option<Slot<'a, Picture>> {
    receive(end, arrival, frame)?;
    take_received(end, gl, fence, frame)
}

/// The first half of [`take`].
pub(super) fn receive(end: &mut RingEnd<Picture>, wait: Wait, frame: Option<u64>) -> Option<()> {
    let _waiting = wait.begin(frame, None);
    end.receive().map(drop)
}

/// The second half of [`take`].
pub(super) fn take_received<'a>(
    end: &'a mut RingEnd<Picture>,
    gl: &'a Gl,
    wait: Wait,
    frame: Option<u64>,
) -> Option<Slot<'a, Picture>> {
    let _waiting = wait.begin(frame, end.receive());
    end.take(gl)
}
