//! Running a job: from its graph to its lanes, and then to its closed outputs.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use super::{
    device,
    launch::{Parts, launch},
};
use crate::{
    error::Result,
    files::PendingFile,
    pipeline::{
        builder::Pipeline,
        job::Job,
        lane::Reader,
        output::{Outputs, Writer},
        shutdown::{Closing, OverOnDrop, Watchdog},
        stats::Stats,
        threads::on_fresh_thread,
        timing::{LivePolicy, Retimer},
    },
    render::{Driver, Plan},
    trace::{Observer, Recorder, describe_streams},
    video::Pace,
};

impl Pipeline {
    /// Runs the job on threads of its own, and returns when they have all ended.
    ///
    /// An error or a panic in any lane ends the others. Frames that are past the failure still go
    /// out, and every sink is finished. A sink that fails does not end the run while there are others.
    ///
    /// With a source that is [`Pace::OnDemand`], a file that exists is replaced only now, and only if
    /// neither a lane nor its own sink has failed.
    pub fn run(mut self) -> Result<Stats> {
        let _over = OverOnDrop(self.handle.progress.clone());
        let (graph, kernels) = (self.negotiate(true)?, self.engine.kernels);
        if self.is_done {
            return Ok(self.handle.stats());
        }
        self.execute(|driver| Plan::new(&graph, kernels, driver))
    }

    /// Chooses the GPU, and runs the plan that `make` gives for it in place of the effects.
    pub(crate) fn execute(self, make: impl Fn(&Driver) -> Plan) -> Result<Stats> {
        let (gpu, plan) = if self.has_preview {
            (None, make(&Driver::USUAL))
        } else {
            let (gpu, plan) = device::choose(&self.engine, &self.notices, |driver| {
                let plan = make(&Driver::new(driver));
                plan.check(driver).map(|()| plan)
            })?;
            (Some(gpu), plan)
        };
        self.notices.detail(&plan);
        let Self {
            mut source,
            sides,
            mut retiming,
            sinks,
            steps,
            engine,
            extent,
            mut trace,
            stats_file,
            notices,
            handle,
            compiler,
            tap,
            share,
            ..
        } = self;
        let (input, pace, state) = (source.info(), source.pace(), handle.state.clone());
        let adopt = |file: PendingFile| file.adopted(pace, state.urgency.clone());
        let stats_file = stats_file.map(adopt);
        trace.iter_mut().for_each(|trace| trace.file = adopt(trace.file.clone()));
        let records = trace.iter().map(|trace| &trace.file).chain(&stats_file);
        let records = records.map(|file| file.files().clone()).collect();
        let record = |options| {
            let state = state.clone();
            Recorder::new(options, notices.clone(), move || state.tally().stats.frames_out > 0)
        };
        let recorder = trace.map(record).transpose()?;
        let (plan, observer) = (Arc::new(plan), Observer::new(recorder.as_ref()));
        // A benchmark's plan comes with no retiming.
        retiming.at_playout.resize(sinks.len(), Vec::new());
        let rate = Retimer::new(&retiming.at_capture, input).stream.rate;
        let slower = if rate.as_f64() < input.rate.as_f64() { rate } else { input.rate };
        let (policy, watchdog) = (LivePolicy::new(pace, slower), Watchdog::new(plan.clone()));
        let (side_inputs, sides) = (sides.infos(), sides.0.into_iter().map(|own| own.1).collect());
        let job = Job {
            plan,
            engine,
            input,
            is_file: pace == Pace::OnDemand && source.frame_count().is_some(),
            sides: side_inputs,
            retiming,
            rate,
            extent,
            policy,
            state,
            notices,
            observer,
            watchdog,
        };
        let sinks: Vec<_> = sinks.into_iter().map(|own| own.sink).collect();
        let reader = Reader::new(&job, &mut *source, tap, &*sinks[0])?;
        let traced =
            recorder.as_ref().map(|recorder| tracing::dispatcher::set_default(&recorder.dispatch));
        let (mut outputs, finishers) = Outputs::new(&job, pace, sinks)?;
        let closing = Arc::new(Closing::new(&job, finishers, recorder, stats_file, records));
        handle.progress.start(closing.clone());

        let writer = Writer { job: &job, outputs: &mut outputs };
        let parts = Parts { reader, sides, writer, steps, compiler, gpu };
        let result = on_fresh_thread("render", || launch(&job, parts));
        describe_streams(&job.state.tally().streams());
        drop(traced);

        job.state.end_lanes(result.err());
        share
            .is_complete
            .store(!job.state.is_stopped() && job.state.lane_failure().is_none(), Relaxed);
        outputs.finish();
        closing.close().map(|()| handle.stats())
    }
}
