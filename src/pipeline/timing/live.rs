//! The live policy: all that a run does differently when its source does not wait.
//!
//! A file waits for the job, so a run on one loses no frame and keeps every queue full, for speed.
//! A camera does not wait. A run on one keeps latency low instead, and when it falls behind it
//! drops the oldest frames. The lanes ask here, and do not look at the source's [`Pace`] themselves.

use std::time::{Duration, Instant};

use super::LiveCadence;
use crate::video::{Pace, Ratio};

/// A live frame is stale when this many more have been due since its capture. Younger frames are
/// kept, since the rings are there to ride out a hiccup.
const STALE_FRAMES: u64 = 3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct LivePolicy {
    pace: Pace,
    rate: Ratio,
}

impl LivePolicy {
    pub fn new(pace: Pace, rate: Ratio) -> Self {
        Self { pace, rate }
    }

    /// Whether a frame that has been read may never reach the outputs. Capture then never waits for
    /// a free slot, but takes back the oldest full one; and only playout can know when enough
    /// frames have been written.
    pub fn drops_frames(self) -> bool {
        self.pace == Pace::Live
    }

    /// Whether a frame is so old that a lane should skip it, if a newer one waits behind it.
    pub fn is_stale(self, captured: Instant) -> bool {
        self.drops_frames() && captured.elapsed() > self.rate.time_of(STALE_FRAMES)
    }

    /// How many frames' draws may be queued on the GPU. A frame can no longer be dropped there, so
    /// live frames are drawn one at a time. Otherwise the rings are the limit, and this is above it.
    pub fn frames_on_gpu(self, ring: usize) -> usize {
        if self.drops_frames() { 1 } else { ring + 2 }
    }

    /// The slots of the output ring. On software GL a readback waits for every draw that has been
    /// issued, so there a live frame is read back before the next is drawn.
    pub fn output_slots(self, ring: usize, copies_on_cpu: bool) -> usize {
        if self.drops_frames() && copies_on_cpu { 1 } else { ring }
    }

    /// How many transfers may be under way in one direction, each with a buffer. More than one keep a
    /// GPU busy while the CPU is held up. They would only age a live frame, and on software GL a
    /// transfer is over when its call returns.
    pub fn transfers_in_flight(self, ring: usize, copies_on_cpu: bool) -> usize {
        if self.drops_frames() || copies_on_cpu { 1 } else { ring }
    }

    /// How many frames a single thread may leave on the GPU while it reads the next. That overlaps
    /// their work, but would hold a frame up if the next is long in coming, as from a pipe.
    pub fn frames_held_back(self) -> usize {
        usize::from(self.pace == Pace::OnDemand)
    }

    /// Whether each of `sinks` sinks gets a thread and a queue, so that a slow one drops its own
    /// frames and not the others'.
    pub fn queues_sinks(self, sinks: usize) -> bool {
        self.drops_frames() && sinks > 1
    }

    /// A counter of repeats for one sink, if those counted at capture may be wrong by then because
    /// frames were dropped in between.
    pub fn sink_cadence(self, rate: Ratio) -> Option<LiveCadence> {
        self.drops_frames().then(|| LiveCadence::new(rate))
    }

    /// How long the preview rests after a frame that took it `work`, where it draws on the job's own
    /// cores. A live job has time to spare, and any other goes flat out.
    #[cfg_attr(not(feature = "preview"), allow(dead_code))]
    pub fn preview_rest(self, work: Duration) -> Duration {
        work * if self.drops_frames() { 5 } else { 20 }
    }
}
