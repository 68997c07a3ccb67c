//! What all lanes of a run know, and what travels between them.

use std::{
    sync::{Arc, Mutex},
    time::Instant,
};

use super::{Engine, Handle, span::Extent, workshop::Steered};
use crate::{
    error::Result,
    gl::Gl,
    io::Pace,
    notice::Notices,
    render::{Plan, RenderStep},
    trace::{Observer, Wait},
    transfer::{RingEnd, Slot, Span, StagingOptions, Surfaces},
    video::{Moment, VideoInfo},
};

/// A live frame is stale when this many more have been due since.
const STALE_FRAMES: u64 = 3;

pub(super) struct Job {
    pub plan: Arc<Plan>,
    pub engine: Engine,
    pub pace: Pace,
    pub input: VideoInfo,
    pub extent: Extent,
    pub handle: Handle,
    pub notices: Notices,
    pub observer: Observer,
    pub has_preview: bool,
    pub steered: Option<Steered>,
    /// Until the render lane takes them.
    pub steps: Mutex<Vec<MakeStep>>,
}

pub(super) type MakeStep = Box<dyn FnOnce(&Gl) -> Result<Box<dyn RenderStep>> + Send>;

impl Job {
    pub fn count_late(&self, frames: u64) {
        self.handle.count_late(frames, &self.notices);
    }

    /// Passes `slot` on unused if it holds a live frame that has waited too long and a newer one
    /// waits behind it, and gives it back if not. Younger frames stay: the rings are there to ride
    /// out a hiccup.
    pub fn unless_stale<'a>(&self, slot: Slot<'a, Picture>) -> Result<Option<Slot<'a, Picture>>> {
        let is_old = || slot.ticket.captured.elapsed() > self.input.rate.time_of(STALE_FRAMES);
        if self.pace != Pace::Live || !slot.has_successor() || !is_old() {
            return Ok(Some(slot));
        }
        self.count_late(u64::from(!slot.ticket.is_held));
        slot.pass_on().map(|()| None)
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
    /// Whether it repeats the last frame of a source that has none.
    pub is_held: bool,
    pub captured: Instant,
}

impl Ticket {
    /// Checks for GL errors after some frames, and ever more seldom. Each frame repeats the calls of
    /// the one before, an error stays until it is read, and `glGetError` stalls a threaded driver.
    pub fn check_now_and_then(&self, gl: &Gl, doing: &str) -> Result<()> {
        let is_due = self.number.is_multiple_of(256) || self.number.is_power_of_two();
        if is_due { gl.check(doing) } else { Ok(()) }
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
                is_held: false,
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
