//! A sink on a thread of its own, so that it cannot hold up the other sinks of a live job.
//!
//! It gets copies, since a slow sink must not keep a readback buffer. When it falls behind, its
//! oldest waiting frame goes.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, unbounded};

use super::{
    job::Ticket,
    taker::{Board, Taker},
};
use crate::{
    error::{Result, error},
    video::{Frame, Layout},
};

/// One that the sink has, and two that wait.
const COPIES: usize = 3;
/// At the end, a sink that is stuck in one write for this long is left behind.
const PATIENCE: Duration = Duration::from_secs(5);

pub(super) struct Outlet {
    index: usize,
    board: Arc<Board>,
    frames: Option<Sender<(Vec<u8>, Ticket)>>,
    waiting: Receiver<(Vec<u8>, Ticket)>,
    /// Closes when the thread ends.
    free: Receiver<Vec<u8>>,
    is_finishing: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Outlet {
    /// `layout` is that of a frame with no padding.
    pub fn spawn(mut taker: Taker, layout: Layout) -> Result<Self> {
        let ((frames, waiting), (to_fill, free)) = (unbounded::<(Vec<u8>, Ticket)>(), unbounded());
        (0..COPIES).for_each(|_| drop(to_fill.send(Vec::new())));
        let (index, board, is_finishing) =
            (taker.index, taker.board.clone(), Arc::new(AtomicBool::new(false)));
        let (arrivals, finishing) = (waiting.clone(), is_finishing.clone());
        let work = move || {
            for (copy, ticket) in arrivals {
                taker.take(&copy, &layout, ticket);
                let _ = to_fill.send(copy);
                if !taker.board.wants_more() {
                    taker.board.handle.end();
                }
            }
            finishing.store(true, Relaxed);
            taker.finish();
        };
        let dispatch = tracing::dispatcher::get_default(Clone::clone);
        let thread = thread::Builder::new().name(format!("output {}", index + 1));
        let thread = thread.spawn(move || tracing::dispatcher::with_default(&dispatch, work));
        let thread = Some(
            thread.map_err(|cause| error!(Internal, "cannot start an output's thread: {cause}"))?,
        );
        Ok(Self { index, board, frames: Some(frames), waiting, free, is_finishing, thread })
    }

    pub fn take(&self, frame: &Frame<'_>, ticket: Ticket) {
        let Some(frames) = self.frames.as_ref().filter(|_| self.board.is_open(self.index)) else {
            return;
        };
        let oldest = || {
            self.waiting
                .try_recv()
                .map(|(copy, _)| copy)
                .inspect(|_| self.board.handle.count_late(1, &self.board.notices))
        };
        // The sink may take the waiting frames between the two looks, and has then freed a copy.
        let Ok(mut copy) =
            self.free.try_recv().or_else(|_| oldest()).or_else(|_| self.free.try_recv())
        else {
            return;
        };
        frame.copy_to(&mut copy);
        let _ = frames.send((copy, ticket));
    }

    /// No more frames will come. The sink takes those that wait, and is finished.
    pub fn close(&mut self) {
        self.frames = None;
    }

    pub fn join(&mut self) {
        loop {
            match self.free.recv_timeout(PATIENCE) {
                Err(RecvTimeoutError::Disconnected) => {
                    return drop(self.thread.take().map(JoinHandle::join));
                }
                Err(RecvTimeoutError::Timeout) if !self.is_finishing.load(Relaxed) => {
                    let cause = error!(
                        Output,
                        "output {} takes no frames, and is left unfinished",
                        self.index + 1
                    );
                    return self.board.close(self.index, cause);
                }
                _ => {}
            }
        }
    }
}
