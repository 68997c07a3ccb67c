//! One sink's share of a run: how often it gets each frame, and what is counted of it.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use super::{Handle, cadence::Cadence, job::Ticket, threads::guarded};
use crate::{
    error::{Error, ErrorKind, Result},
    io::Sink,
    notice::Notices,
    trace::Counter,
    video::{Frame, Layout},
};

/// What the sinks of a run know of each other. The first that is still open leads: `--frames` and
/// the statistics count its frames.
pub(super) struct Board {
    /// Whether each sink is open, and whether it has a constant rate.
    sinks: Vec<(AtomicBool, bool)>,
    wanted: Option<u64>,
    has_enough: AtomicBool,
    /// The first failure of any sink.
    pub failure: OnceLock<Error>,
    pub handle: Handle,
    pub notices: Notices,
}

impl Board {
    pub fn new(
        sinks: &[Box<dyn Sink>],
        wanted: Option<u64>,
        handle: Handle,
        notices: Notices,
    ) -> Self {
        let sinks =
            sinks.iter().map(|sink| (AtomicBool::new(true), sink.has_constant_rate())).collect();
        Self {
            sinks,
            wanted,
            has_enough: AtomicBool::new(false),
            failure: OnceLock::new(),
            handle,
            notices,
        }
    }

    fn first(&self, is_wanted: impl Fn(bool) -> bool) -> Option<usize> {
        self.sinks.iter().position(|(is_open, has_constant_rate)| {
            is_open.load(Relaxed) && is_wanted(*has_constant_rate)
        })
    }

    pub fn is_open(&self, sink: usize) -> bool {
        self.sinks[sink].0.load(Relaxed)
    }

    pub fn wants_more(&self) -> bool {
        !self.has_enough.load(Relaxed) && self.first(|_| true).is_some()
    }

    /// Lets a sink go. If it has failed, so does the run, when it has ended.
    pub fn close(&self, sink: usize, cause: Error) {
        self.sinks[sink].0.store(false, Relaxed);
        if cause.kind() != ErrorKind::Closed {
            if self.wants_more() && !self.handle.is_ending() {
                self.notices.warn(format_args!("{cause}; the other outputs go on"));
            }
            self.failure.get_or_init(|| cause);
        }
    }
}

pub(super) struct Taker {
    pub index: usize,
    pub sink: Box<dyn Sink>,
    pub board: Arc<Board>,
    /// A live frame may be dropped after it was read, so its slots are counted here.
    pub cadence: Option<Cadence>,
    pub written: u64,
}

impl Taker {
    pub fn take(&mut self, memory: &[u8], layout: &Layout, ticket: Ticket) {
        let (board, index) = (self.board.clone(), self.index);
        let Some(lead) = board.first(|_| true).filter(|_| board.is_open(index)) else { return };
        let has_constant_rate = board.sinks[index].1;
        let slots =
            self.cadence.as_mut().map_or(ticket.slots, |own| own.slots_until(ticket.moment.time));
        let due = if has_constant_rate { slots } else { 1 };
        // A sink that counts as the lead does ends where that one does.
        let limit =
            board.wanted.filter(|_| board.sinks[lead].1 == has_constant_rate).unwrap_or(u64::MAX);
        let copies = due.min(limit.saturating_sub(self.written));

        let frame = Frame::new(memory, layout, ticket.moment);
        if !self.attempt(|sink| (0..copies).try_for_each(|_| sink.write(&frame))) {
            return;
        }
        self.written += copies;
        if index == lead {
            let latency = ticket.captured.elapsed();
            board.handle.tally().count_written(self.written, latency);
            Counter::Latency.set(latency.as_micros() as f64 / 1e3);
            board.has_enough.fetch_or(self.written >= limit, Relaxed);
        }
        if index == board.first(|has_constant_rate| has_constant_rate).unwrap_or(lead) {
            board.handle.tally().stats.frames_repeated +=
                copies.saturating_sub(u64::from(!ticket.is_held));
            if due == 0 && !ticket.is_held {
                board.handle.count_dropped(1);
            }
        }
    }

    pub fn finish(&mut self) {
        self.attempt(|sink| sink.finish());
    }

    /// Says whether `work` succeeded, and closes the sink if not.
    fn attempt(&mut self, work: impl FnOnce(&mut dyn Sink) -> Result<()>) -> bool {
        let result = guarded("a sink", || work(&mut *self.sink));
        result.map_err(|cause| self.board.close(self.index, cause)).is_ok()
    }
}
