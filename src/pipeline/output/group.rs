//! What the sinks of a run know of each other.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use crate::{
    clock::Clock,
    effect::Retime,
    error::{Error, ErrorKind},
    notice::Notices,
    pipeline::{AcceptedSink, Job, RunState},
};

struct Member {
    is_open: AtomicBool,
    has_failed: AtomicBool,
    has_constant_rate: bool,
    retimes: Vec<Retime>,
}

pub(super) struct SinkGroup {
    members: Vec<Member>,
    /// After how many frames of the [lead](Self::lead) the run ends.
    frame_limit: Option<u64>,
    /// Whether the run makes only some of the job's frames.
    pub is_partial: bool,
    has_enough: AtomicBool,
    pub state: Arc<RunState>,
    pub notices: Notices,
    pub clock: Clock,
}

impl SinkGroup {
    pub fn new(job: &Job, sinks: &[AcceptedSink]) -> Self {
        let rates =
            sinks.iter().map(|sink| sink.needs.has_constant_rate).zip(&job.retiming.at_playout);
        Self {
            members: rates
                .map(|(has_constant_rate, retimes)| Member {
                    is_open: true.into(),
                    has_failed: false.into(),
                    has_constant_rate,
                    retimes: retimes.clone(),
                })
                .collect(),
            frame_limit: job.extent.frames,
            is_partial: job.extent.stretch.is_some(),
            has_enough: false.into(),
            state: job.state.clone(),
            notices: job.notices.clone(),
            clock: job.clock.clone(),
        }
    }

    /// The first sink that is still open. The limit and the statistics count its frames.
    pub fn lead(&self) -> Option<usize> {
        (0..self.members.len()).find(|&sink| self.is_open(sink))
    }

    /// The sink whose repeats and drops the statistics count: the first open one with a constant
    /// rate, since only such a sink has any, or else the lead.
    pub fn timekeeper(&self) -> Option<usize> {
        let keeps_time = |&sink: &usize| self.is_open(sink) && self.has_constant_rate(sink);
        (0..self.members.len()).find(keeps_time).or(self.lead())
    }

    pub fn is_open(&self, sink: usize) -> bool {
        self.members[sink].is_open.load(Relaxed)
    }

    pub fn has_failed(&self, sink: usize) -> bool {
        self.members[sink].has_failed.load(Relaxed)
    }

    pub fn has_constant_rate(&self, sink: usize) -> bool {
        self.members[sink].has_constant_rate
    }

    /// The most frames that `sink` may get. The limit holds for those that count frames as the
    /// `lead` does. Any other takes all the frames that come until the lead has enough.
    pub fn limit(&self, sink: usize, lead: usize) -> u64 {
        let [member, lead] = [sink, lead].map(|sink| &self.members[sink]);
        let counts_alike =
            (member.has_constant_rate, &member.retimes) == (lead.has_constant_rate, &lead.retimes);
        self.frame_limit.filter(|_| counts_alike).unwrap_or(u64::MAX)
    }

    pub fn reach_limit(&self) {
        self.has_enough.store(true, Relaxed);
    }

    pub fn wants_more(&self) -> bool {
        !self.has_enough.load(Relaxed) && !self.state.has_left_frames_out() && self.lead().is_some()
    }

    /// Gives `sink` no more frames. Unless the cause is that its reader has left, the run will end
    /// in this error once the other sinks are done.
    pub fn close(&self, sink: usize, cause: Error) {
        self.members[sink].is_open.store(false, Relaxed);
        if cause.kind() != ErrorKind::Closed {
            self.members[sink].has_failed.store(true, Relaxed);
            if self.wants_more() && !self.state.is_ending() {
                self.notices.warn(format_args!("{cause}; the other outputs go on"));
            }
            self.state.fail_output(cause);
        }
    }
}
