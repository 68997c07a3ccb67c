//! The playout lane's other work, which needs no GL context: from a buffer to the sinks.

use std::sync::{Arc, Mutex};

use super::{driver::SinkDriver, finisher::Finisher, group::SinkGroup, queue::SinkQueue};
use crate::{
    error::Result,
    io::{Pace, Sink},
    lock::lock,
    pipeline::{frame::FrameMeta, job::Job, timing::Retimer},
    trace::{Stage, Wait, describe_streams},
    video::{Frame, VideoInfo},
};

/// In frames.
const STREAMS_INTERVAL: u64 = 32;

/// How frames get to one sink.
enum Route {
    Direct(Arc<Mutex<SinkDriver>>),
    Queued(SinkQueue),
}

/// The sinks of a run.
pub(crate) struct Outputs {
    group: Arc<SinkGroup>,
    routes: Vec<Route>,
}

impl Outputs {
    /// `pace` is the source's. Each sink also gets a [`Finisher`].
    pub fn new(job: &Job, pace: Pace, sinks: Vec<Box<dyn Sink>>) -> Result<(Self, Vec<Finisher>)> {
        let group = Arc::new(SinkGroup::new(job, &sinks));
        let are_queued = job.policy.queues_sinks(sinks.len());
        let mut finishers = Vec::new();
        let route = |(index, sink): (usize, Box<dyn Sink>)| {
            let drawn = VideoInfo { rate: job.rate, ..job.input };
            let retimer = Retimer::new(&job.retiming.at_playout[index], drawn);
            let (cadence, files) =
                (job.policy.sink_cadence(retimer.stream.rate), sink.files().unwrap_or_default());
            files.adopt(pace, job.state.urgency.clone());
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
        Ok((Self { group, routes }, finishers))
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
    pub fn write(&mut self, memory: &[u8], meta: FrameMeta) -> bool {
        let _work = self.job.observer.work(Stage::Sink, Some(meta.number), None);
        let _excuse = self.job.watchdog.excuse();
        for (index, route) in self.outputs.routes.iter_mut().enumerate().filter(|_| !meta.is_run_up)
        {
            let layout = self.job.plan.layout(index);
            match route {
                Route::Direct(driver) => lock(driver).write(memory, layout, meta),
                Route::Queued(queue) => queue.push(&Frame::new(memory, layout, meta.moment), meta),
            }
        }
        // Now and then, so that a trace which is cut off has them too.
        if meta.number.is_multiple_of(STREAMS_INTERVAL) {
            describe_streams(&self.job.state.tally().streams());
        }
        self.outputs.group.wants_more()
    }
}
