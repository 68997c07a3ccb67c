//! A thread that makes frames for a sequence ahead of their time, by itself or with a job of its own.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
};

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, bounded};

use crate::{
    error::{Result, bail, error},
    io::{Acceptance, Needs, Offer, Sink},
    options::Claims,
    pipeline::{Pipeline, threads::guarded},
    video::{Frame, OwnedFrame, POLL_INTERVAL, Stamp, VideoInfo},
};

/// A frame in the form of its sequence. One that is repeated is not copied.
#[derive(Clone)]
pub(super) struct Stamped {
    pub frame: Arc<OwnedFrame>,
    pub stamp: Stamp,
}

/// Set once a sequence is closed. All that waits for a frame looks at it.
pub(super) type Closed = Arc<AtomicBool>;

/// Dropping it ends its thread, at the next frame that that makes.
pub(super) struct Producer<T> {
    made: Receiver<T>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl<T: Send + 'static> Producer<T> {
    /// `work` may be `ahead` frames ahead. It is traced by nobody, since its lanes are not the job's.
    pub fn start(
        name: &str,
        ahead: usize,
        work: impl FnOnce(Sender<T>) -> Result<()> + Send + 'static,
    ) -> Result<Self> {
        let ((sender, made), who) = (bounded(ahead), format!("the thread `{name}`"));
        let untraced = move || {
            tracing::dispatcher::with_default(&tracing::Dispatch::none(), || {
                guarded(&who, || work(sender))
            })
        };
        let thread = thread::Builder::new().name(name.into()).spawn(untraced);
        let thread = thread.map_err(
            |cause| error!(Internal, cause => "cannot start the thread `{name}`: {cause}"),
        )?;
        Ok(Self { made, thread: Some(thread) })
    }

    /// Waits a little for the next. The inner `None` is the end, and a failure comes once before that.
    pub fn poll(&mut self) -> Result<Option<Option<T>>> {
        match self.made.recv_timeout(POLL_INTERVAL) {
            Ok(made) => Ok(Some(Some(made))),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => {
                self.thread.take().and_then(|thread| thread.join().ok()).transpose()?;
                Ok(Some(None))
            }
        }
    }

    /// Waits for the next, or for the end.
    pub fn next(&mut self, closed: &Closed) -> Result<Option<T>> {
        while !closed.load(Relaxed) {
            if let Some(next) = self.poll()? {
                return Ok(next);
            }
        }
        bail!(Closed, "the run has ended")
    }

    /// Whether [`next`](Self::next) would not wait.
    pub fn is_ready(&self) -> bool {
        !self.made.is_empty() || self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }
}

impl<T> Drop for Producer<T> {
    fn drop(&mut self) {
        self.made = crossbeam::channel::never();
        drop(self.thread.take().map(JoinHandle::join));
    }
}

struct FrameSink {
    form: VideoInfo,
    frames: Sender<Stamped>,
}

impl Sink for FrameSink {
    fn accept(&mut self, _: &Offer) -> Result<Acceptance> {
        // The sequence answers for all that goes with the frames.
        let claims = Claims { is_container: true, ..Claims::default() };
        Ok(Acceptance { video: self.form, needs: Needs { claims, ..Needs::default() } })
    }

    fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let moment = frame.moment();
        let stamp = Stamp { length: moment.length, ..Stamp::at(moment.zero + moment.time) };
        let stamped = Stamped { frame: Arc::new(frame.into()), stamp };
        self.frames.send(stamped).map_err(|_| error!(Closed, "no more frames are wanted"))
    }
}

/// Runs `job`, whose frames go to `frames` in this `form`.
pub(super) fn draw(job: Pipeline, form: VideoInfo, frames: Sender<Stamped>) -> Result<()> {
    job.sink(Box::new(FrameSink { form, frames })).run().map(drop)
}
