//! A sink on a thread of its own, so that it cannot hold up the other sinks of a live job.
//!
//! It gets copies, since a slow sink must not keep a readback buffer. When it falls behind, its
//! oldest waiting frame goes.

use std::{
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, unbounded};

use super::{SinkDriver, SinkGroup};
use crate::{
    error::{Result, error},
    lock::lock,
    pipeline::FrameMeta,
    video::{Bytes, Frame, Layout},
};

/// The buffers for copies: one that the sink has, and two that wait.
const COPIES: usize = 3;
/// At the end, a sink that is stuck in one write for this long is left behind.
const TIMEOUT: Duration = Duration::from_secs(5);

pub(super) struct SinkQueue {
    index: usize,
    group: Arc<SinkGroup>,
    frames: Option<Sender<(Vec<u8>, FrameMeta)>>,
    /// The other end of `frames`, from which the oldest can be taken back.
    waiting: Receiver<(Vec<u8>, FrameMeta)>,
    /// Buffers that the sink is done with. It closes when the thread ends.
    free: Receiver<Vec<u8>>,
    is_finishing: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl SinkQueue {
    /// `layout` is that of a frame with no padding.
    pub fn spawn(driver: Arc<Mutex<SinkDriver>>, layout: Layout) -> Result<Self> {
        let ((frames, waiting), (to_fill, free)) =
            (unbounded::<(Vec<u8>, FrameMeta)>(), unbounded());
        (0..COPIES).for_each(|_| drop(to_fill.send(Vec::new())));
        let (index, group) = {
            let driver = lock(&driver);
            (driver.index, driver.group.clone())
        };
        let is_finishing = Arc::new(AtomicBool::new(false));
        let (arrivals, finishing) = (waiting.clone(), is_finishing.clone());
        let work = move || {
            for (copy, meta) in arrivals {
                let mut driver = lock(&driver);
                driver.write(Bytes::Host(&copy), &layout, meta);
                let _ = to_fill.send(copy);
                if !driver.group.wants_more() {
                    driver.group.state.end();
                }
            }
            finishing.store(true, Relaxed);
            lock(&driver).finish();
        };
        let dispatch = tracing::dispatcher::get_default(Clone::clone);
        let thread = thread::Builder::new().name(format!("output {}", index + 1));
        let thread = thread.spawn(move || tracing::dispatcher::with_default(&dispatch, work));
        let thread = Some(thread.map_err(
            |cause| error!(Internal, cause => "cannot start an output's thread: {cause}"),
        )?);
        Ok(Self { index, group, frames: Some(frames), waiting, free, is_finishing, thread })
    }

    pub fn push(&self, frame: &Frame<'_>, meta: FrameMeta) {
        let Some(frames) = self.frames.as_ref().filter(|_| self.group.is_open(self.index)) else {
            return;
        };
        let oldest = || {
            self.waiting
                .try_recv()
                .map(|(copy, _)| copy)
                .inspect(|_| self.group.state.count_late(1, &self.group.notices))
        };
        // Take a free buffer, or else that of the oldest waiting frame. If the sink has just taken
        // that frame, it has freed a buffer meanwhile.
        let Ok(mut copy) =
            self.free.try_recv().or_else(|_| oldest()).or_else(|_| self.free.try_recv())
        else {
            return;
        };
        frame.copy_to(&mut copy);
        let _ = frames.send((copy, meta));
    }

    /// No more frames will come. The sink takes those that wait, and is finished.
    pub fn close(&mut self) {
        self.frames = None;
    }

    /// Waits until the sink is finished, or is stuck in a write.
    pub fn join(&mut self) {
        loop {
            match self.group.clock.recv_timeout(&self.free, TIMEOUT) {
                Err(RecvTimeoutError::Disconnected) => {
                    return drop(self.thread.take().map(JoinHandle::join));
                }
                Err(RecvTimeoutError::Timeout) if !self.is_finishing.load(Relaxed) => {
                    let cause = error!(
                        Output,
                        "output {} takes no frames, and is left unfinished",
                        self.index + 1
                    );
                    return self.group.close(self.index, cause);
                }
                _ => {}
            }
        }
    }
}
