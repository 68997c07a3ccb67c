//! A job at work on threads of its own, none of which ever needs the GIL.
//!
//! Python only waits for them. It does so without the GIL, in short steps, and looks for Ctrl-C in between.

use std::{
    mem,
    panic::{AssertUnwindSafe, catch_unwind},
    process,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    thread,
    time::{Duration, Instant},
};

use crossbeam::channel::{Receiver, RecvTimeoutError, bounded, never, unbounded};
use pyo3::prelude::*;
use trilane::{Error, ErrorKind, Handle, Notices, Result, Severity, Stats, VideoInfo};

use crate::{
    arrays::{Array, copier},
    errors::{self, argument, exception, usage},
    inlet::{Inlet, POLL_INTERVAL},
    job::{Job, Video, time},
    outlet::{ArraySink, Pulled},
};

/// How many frames of an input may wait for Python.
const FRAMES_AHEAD: usize = 2;
/// What a stopped run gets to close its files.
const TIME_TO_STOP: Duration = Duration::from_millis(4500);

/// The first process to have started a run. A fork of it has the driver's locks, and none of its threads.
static OWNER: OnceLock<u32> = OnceLock::new();

fn is_forked() -> bool {
    OWNER.get().is_some_and(|owner| *owner != process::id())
}

/// Fails in a fork of a process that has started a run.
#[pyfunction]
pub fn check_process() -> PyResult<()> {
    let message = "this process is a fork of one that has used trilane, and a GL driver does not survive that; \
                   start workers with multiprocessing's \"spawn\" or \"forkserver\", or use trilane only after the fork";
    if is_forked() { Err(errors::Error::new_err(message)) } else { Ok(()) }
}

/// Calls `attempt`, which waits a little, until it has an answer.
fn wait<T: Send>(py: Python<'_>, mut attempt: impl FnMut() -> Option<T> + Send) -> PyResult<T> {
    check_process()?;
    loop {
        match py.detach(&mut attempt) {
            Some(answer) => return Ok(answer),
            None => py.check_signals()?,
        }
    }
}

/// What Python and the run's thread share.
#[derive(Default)]
struct Shared {
    inlet: Arc<Inlet>,
    /// It is there once the input is open.
    handle: OnceLock<Handle>,
    accepted: Arc<OnceLock<VideoInfo>>,
    is_stopped: AtomicBool,
    result: OnceLock<Result<Stats>>,
}

impl Shared {
    fn run(&self, job: &Job, sink: Option<ArraySink>, notices: &Notices) -> Result<Stats> {
        let mut pipeline = job.pipeline(&self.inlet, notices)?;
        if let Some(sink) = sink {
            pipeline = pipeline.sink(Box::new(sink));
        }
        let handle = self.handle.get_or_init(|| pipeline.handle());
        if self.is_stopped.load(SeqCst) {
            return Ok(handle.stats());
        }
        pipeline.run()
    }
}

#[pyclass(frozen, module = "trilane._native")]
pub struct Run {
    shared: Arc<Shared>,
    frames: Mutex<Receiver<Pulled>>,
    warnings: Receiver<String>,
    /// It is disconnected once there is a result.
    ended: Receiver<()>,
}

#[pymethods]
impl Run {
    #[new]
    fn new(job: Job) -> PyResult<Self> {
        check_process()?;
        OWNER.get_or_init(process::id);
        let (shared, (warn, warnings), (running, ended)) =
            (Arc::<Shared>::default(), unbounded(), bounded(0));
        let notices = Notices::of_messages(move |severity, message| {
            if severity == Severity::Warning {
                let _ = warn.send(message.spell(argument));
            }
        });
        // Who both pushes and pulls does so in turn, so a result must never wait for a pull.
        let (to_python, frames) =
            if job.arrays.is_some() { unbounded() } else { bounded(FRAMES_AHEAD) };
        let sink = job.pull.as_ref().map(|(format, dtype)| {
            let copier =
                copier(dtype).ok_or_else(|| usage(format!("no array has the dtype {dtype}")))?;
            Ok(ArraySink {
                format: format.parse()?,
                copier,
                frames: to_python,
                accepted: shared.accepted.clone(),
            })
        });
        let (sink, state) = (sink.transpose().map_err(exception)?, shared.clone());
        thread::Builder::new().name("run".into()).spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| state.run(&job, sink, &notices)));
            let _ = state.result.set(
                result.unwrap_or_else(|_| Err(Error::new(ErrorKind::Internal, "the run panicked"))),
            );
            state.inlet.close();
            drop(running);
        })?;
        Ok(Self { shared, frames: frames.into(), warnings, ended })
    }

    /// What the pulled frames are like. It waits until that is known.
    fn video(&self, py: Python<'_>) -> PyResult<Video> {
        let known = || self.shared.accepted.get().copied();
        wait(py, || (known().is_some() || self.has_ended(Duration::from_millis(1))).then_some(()))?;
        known().map(Video).ok_or_else(|| self.failure())
    }

    /// Returns once `array` has been copied. It has the size and the format of the job's arrays.
    fn push(&self, py: Python<'_>, array: Array<'_>, seconds: f64) -> PyResult<()> {
        check_process()?;
        let time = time(seconds).map_err(exception)?;
        let is_taken =
            self.shared.inlet.lend(&*array.view(), time, |loan| wait(py, || loan.outcome()))?;
        if is_taken { Ok(()) } else { Err(self.failure()) }
    }

    /// The next frame's samples and time. It is `None` at the end or, unless it `waits`, if none is ready.
    fn pull<'py>(
        &self,
        py: Python<'py>,
        waits: bool,
    ) -> PyResult<Option<(Bound<'py, PyAny>, f64)>> {
        let next = || match self.receiver().recv_timeout(if waits {
            POLL_INTERVAL
        } else {
            Duration::ZERO
        }) {
            Err(RecvTimeoutError::Timeout) if waits && !self.shared.is_stopped.load(SeqCst) => None,
            received => Some(received.ok()),
        };
        Ok(wait(py, next)?.map(|(samples, time)| (samples.into_array(py), time.as_secs_f64())))
    }

    /// Says that no array follows, waits for the end, and gives the statistics as JSON.
    fn finish(&self, py: Python<'_>) -> PyResult<String> {
        check_process()?;
        self.shared.inlet.close();
        wait(py, || self.has_ended(POLL_INTERVAL).then_some(()))?;
        match self.shared.result.get() {
            Some(Ok(stats)) => serde_json::to_string(stats)
                .map_err(|cause| errors::Error::new_err(cause.to_string())),
            _ => Err(self.failure()),
        }
    }

    /// Ends it early, with its files closed. It takes five seconds at most.
    fn stop(&self, py: Python<'_>) {
        if is_forked() || self.shared.is_stopped.swap(true, SeqCst) {
            return;
        }
        py.detach(|| {
            let since = Instant::now();
            self.shared.handle.get().inspect(|handle| handle.stop());
            // This frees a sink that is waiting for room.
            drop(self.frames.lock().map(|mut frames| mem::replace(&mut *frames, never())));
            // One that is still opening its input has written nothing, and is left behind.
            if let Some(handle) =
                self.shared.handle.get().filter(|_| self.shared.result.get().is_none())
            {
                handle.stop_within(TIME_TO_STOP);
                self.has_ended(TIME_TO_STOP.saturating_sub(since.elapsed()));
            }
        });
    }

    /// Those that have come since the last call.
    fn warnings(&self) -> Vec<String> {
        if is_forked() { Vec::new() } else { self.warnings.try_iter().collect() }
    }
}

impl Run {
    fn receiver(&self) -> Receiver<Pulled> {
        self.frames.lock().map_or(never(), |frames| frames.clone())
    }

    fn has_ended(&self, timeout: Duration) -> bool {
        self.ended.recv_timeout(timeout) == Err(RecvTimeoutError::Disconnected)
    }

    /// Why it takes or gives no more frames.
    fn failure(&self) -> PyErr {
        let error = self.shared.result.get().and_then(|result| result.as_ref().err().cloned());
        exception(error.unwrap_or_else(|| Error::new(ErrorKind::Closed, "the run has ended")))
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        if is_forked() {
            // Closing a channel takes a lock, which a thread of the parent may have held at the fork.
            mem::forget((
                self.frames.get_mut().ok().map(|frames| mem::replace(frames, never())),
                self.warnings.clone(),
                self.ended.clone(),
            ));
        }
    }
}
