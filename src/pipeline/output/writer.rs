//! The playout lane's other work, which needs no GL context: from a buffer to the sinks.

use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use super::{Finisher, SinkDriver, SinkGroup, queue::SinkQueue};
use crate::{
    error::Result,
    lock::lock,
    pipeline::{AcceptedSink, FrameMeta, Job, Retimer, Threading},
    thread_pool::ThreadPool,
    trace::{Stage, Wait, describe_streams},
    video::{Bytes, Frame, VideoInfo},
};

/// In frames.
const STREAMS_INTERVAL: u64 = 32;
/// Sinks are written side by side once that would save this much a frame. Waking a thread costs a fifth.
const LEAST_SAVING: Duration = Duration::from_micros(250);
/// The most sinks that are written at once.
const MOST_AT_ONCE: usize = 8;

/// How frames get to one sink.
enum Route {
    Direct(Arc<Mutex<SinkDriver>>),
    Queued(SinkQueue),
}

/// The sinks of a run.
pub(crate) struct Outputs {
    group: Arc<SinkGroup>,
    routes: Vec<Route>,
    /// The threads for writing side by side, once that has paid.
    pool: Option<ThreadPool>,
    /// Whether it would have paid at the last frame.
    is_side_by_side: bool,
}

impl Outputs {
    /// Each sink also gets a [`Finisher`].
    pub fn new(job: &Job, sinks: Vec<AcceptedSink>) -> Result<(Self, Vec<Finisher>)> {
        let group = Arc::new(SinkGroup::new(job, &sinks));
        let are_queued = job.policy.queues_sinks(sinks.len());
        let mut finishers = Vec::new();
        let route = |(index, AcceptedSink { sink, needs, .. }): (usize, _)| {
            let drawn = VideoInfo { rate: job.rate, ..job.video() };
            let retimer = Retimer::new(&job.retiming.at_playout[index], drawn);
            let (cadence, files) =
                (job.policy.sink_cadence(retimer.stream.rate), needs.files.unwrap_or_default());
            files.adopt(job.inputs[0].pace, job.state.urgency.clone());
            let group = group.clone();
            let driver = SinkDriver {
                index,
                sink,
                group,
                cadence,
                retimer,
                files,
                written: 0,
                is_starved: false,
                is_finished: false,
            };
            let driver = Arc::new(Mutex::new(driver));
            finishers.push(Finisher::of(&driver));
            match are_queued {
                true => SinkQueue::spawn(driver, job.plan.layout(index).without_padding())
                    .map(Route::Queued),
                false => Ok(Route::Direct(driver)),
            }
        };
        let routes = sinks.into_iter().enumerate().map(route).collect::<Result<_>>()?;
        Ok((Self { group, routes, pool: None, is_side_by_side: false }, finishers))
    }

    /// Returns once every sink has the frame, so that none gets ahead of another.
    fn write(&mut self, job: &Job, memory: Bytes<'_>, meta: FrameMeta) {
        let mut direct = Vec::new();
        for (index, route) in self.routes.iter().enumerate() {
            let layout = job.plan.layout(index);
            match route {
                Route::Direct(driver) => direct.push((driver, layout)),
                Route::Queued(queue) => queue.push(&Frame::of(memory, layout, meta.moment), meta),
            }
        }
        let (times, dispatch) =
            (Mutex::new(Vec::new()), tracing::dispatcher::get_default(Clone::clone));
        let write = |(driver, layout): (&Arc<Mutex<SinkDriver>>, _)| {
            let since = Instant::now();
            tracing::dispatcher::with_default(&dispatch, || {
                lock(driver).write(memory, layout, meta)
            });
            lock(&times).push(since.elapsed());
        };
        if self.is_side_by_side {
            let width = direct.len().min(MOST_AT_ONCE);
            self.pool.get_or_insert_with(|| ThreadPool::new("write", width)).run(direct, write);
        } else {
            direct.into_iter().for_each(write);
        }
        let times = lock(&times);
        let saving =
            times.iter().sum::<Duration>() - times.iter().copied().max().unwrap_or_default();
        self.is_side_by_side =
            saving >= LEAST_SAVING && job.engine.threading != Some(Threading::Single);
    }

    /// Finishes every sink. A failure goes to the run's state.
    pub fn finish(mut self) {
        for route in &mut self.routes {
            match route {
                Route::Direct(driver) => lock(driver).finish(),
                Route::Queued(queue) => queue.close(),
            }
        }
        for route in &mut self.routes {
            if let Route::Queued(queue) = route {
                queue.join();
            }
        }
    }
}

pub(crate) struct Writer<'a> {
    pub job: &'a Job,
    pub outputs: &'a mut Outputs,
}

impl Writer<'_> {
    /// Runs `wait`, which blocks until another thread has a frame, as a step of this lane.
    pub fn wait_for_frame<T>(&self, wait: impl FnOnce() -> T) -> T {
        let _step = Wait::ReadFrame.begin(None, None);
        wait()
    }

    /// Gives a frame to every sink that is open. `false` means that no more are wanted.
    pub fn write(&mut self, memory: Bytes<'_>, meta: FrameMeta) -> bool {
        let _work = self.job.observer.work(Stage::Sink, Some(meta.number), None);
        let _excuse = self.job.watchdog.excuse();
        if !meta.is_pre_roll {
            self.outputs.write(self.job, memory, meta);
        }
        // Now and then, so that a trace which is cut off has them too.
        if meta.number.is_multiple_of(STREAMS_INTERVAL) {
            describe_streams(&self.job.state.tally().streams());
        }
        self.outputs.group.wants_more()
    }
}
