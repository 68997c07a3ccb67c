//! Running a job: from its graph to its lanes, and then to its closed outputs.

use std::sync::Arc;

use super::{
    device,
    launch::{Rendering, launch},
};
use crate::{
    error::Result,
    files::{OutputFiles, PendingFile},
    io::{Description, SoundTap},
    options::Completion,
    pipeline::{
        AcceptedSink, CaptureReader, Handle, Job, JobInput, LivePolicy, Pipeline, Prepared,
        Purpose, Retimer, RunSettings, Stats, Watchdog, Writer, on_fresh_thread,
        output::Outputs,
        shutdown::{Closing, OverOnDrop},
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
    pub fn run(self) -> Result<Stats> {
        let _over = OverOnDrop(self.handle.progress.clone());
        self.prepare(Purpose::Run)?.run()
    }
}

impl Prepared {
    pub(in crate::pipeline) fn run(mut self) -> Result<Stats> {
        if !self.choose_frames()? {
            return Ok(self.handle.stats());
        }
        let (graph, kernels) = (self.graph.clone(), self.settings.engine.kernels);
        Run::new(self, |driver| Plan::new(&graph, kernels, driver))?.finish()
    }
}

/// A job that has its GPU and its plan.
pub(crate) struct Run {
    job: Job,
    inputs: Vec<JobInput>,
    tap: SoundTap,
    rendering: Rendering,
    sinks: Vec<AcceptedSink>,
    recorder: Option<Recorder>,
    stats_file: Option<PendingFile>,
    /// The files of the trace and of the statistics.
    records: Vec<OutputFiles>,
    handle: Handle,
}

impl Run {
    /// Chooses the GPU, for which `make` gives the plan.
    pub fn new(prepared: Prepared, make: impl Fn(&Driver) -> Plan) -> Result<Self> {
        let Prepared { inputs, graph, settings, sinks, steps, retiming, tap, compiler, handle } =
            prepared;
        let RunSettings {
            engine, notices, clock, extent, has_preview, mut trace, stats_file, ..
        } = settings;
        let (gpu, plan) = if has_preview {
            (None, make(&Driver::USUAL))
        } else {
            let (gpu, plan) = device::choose(&engine, &notices, |driver| {
                let plan = make(&Driver::new(driver));
                plan.check(driver).map(|()| plan)
            })?;
            (Some(gpu), plan)
        };
        notices.detail(&plan);

        let (Description { video, pace, frame_count, .. }, state) =
            (inputs.first().as_ref().clone(), handle.state.clone());
        let of_inputs =
            inputs.all.iter().filter_map(|input| input.description.contents.meter.as_ref());
        let meters: Vec<_> =
            of_inputs.chain(sinks.iter().flat_map(|sink| &sink.needs.meters)).cloned().collect();
        meters.iter().for_each(|meter| meter.adopt(state.urgency.clone()));
        state.tally().meters = meters;

        let adopt = |file: PendingFile| file.adopted(pace, state.urgency.clone());
        let stats_file = stats_file.map(adopt);
        trace.iter_mut().for_each(|trace| trace.file = adopt(trace.file.clone()));
        let records = trace.iter().map(|trace| &trace.file).chain(&stats_file);
        let records = records.map(|file| file.files().clone()).collect();
        let record = |options| {
            let state = state.clone();
            Recorder::new(options, notices.clone(), move || state.tally().stats.frames_out > 0)
        };
        let (plan, recorder) = (Arc::new(plan), trace.map(record).transpose()?);

        let rate = Retimer::new(&retiming.at_capture, video).stream.rate;
        let slower = if rate.as_f64() < video.rate.as_f64() { rate } else { video.rate };
        let policy = LivePolicy::new(pace, slower);
        // A sink with a queue gets a copy in the host's memory.
        let cuda = sinks[0].needs.cuda.clone().filter(|context| {
            let is_of_all = sinks.iter().all(|sink| sink.needs.cuda.as_ref() == Some(context));
            is_of_all && engine.readback.is_none() && !policy.queues_sinks(sinks.len())
        });
        let job = Job {
            cuda,
            watchdog: Watchdog::new(plan.clone()),
            plan,
            inputs: inputs.infos(&engine),
            engine,
            is_file: pace == Pace::OnDemand && frame_count.is_some(),
            retiming,
            deinterlaces: graph.deinterlaces(),
            rate,
            extent,
            policy,
            state,
            notices,
            clock,
            observer: Observer::new(recorder.as_ref()),
        };
        let rendering = Rendering { steps, compiler, gpu };
        Ok(Self {
            job,
            inputs: inputs.all,
            tap,
            rendering,
            sinks,
            recorder,
            stats_file,
            records,
            handle,
        })
    }

    /// Runs the lanes to their end, and closes the outputs.
    pub fn finish(self) -> Result<Stats> {
        let Self {
            job,
            mut inputs,
            tap,
            rendering,
            mut sinks,
            recorder,
            stats_file,
            records,
            handle,
        } = self;
        let mut first = inputs.remove(0);
        let readers =
            CaptureReader::all(&job, (&mut first, inputs), tap, sinks[0].needs.has_constant_rate)?;
        let traced =
            recorder.as_ref().map(|recorder| tracing::dispatcher::set_default(&recorder.dispatch));
        let completions: Vec<_> =
            sinks.iter_mut().flat_map(|sink| sink.needs.completions.drain(..)).collect();
        let (mut outputs, finishers) = Outputs::new(&job, sinks)?;
        let closing = Arc::new(Closing::new(&job, finishers, recorder, stats_file, records));
        handle.progress.start(closing.clone());

        let writer = Writer { job: &job, outputs: &mut outputs };
        let result = on_fresh_thread("render", || launch(&job, readers, rendering, writer));
        describe_streams(&job.state.tally().streams());
        drop(traced);
        job.state.end_lanes(result.err());
        if !job.state.is_stopped() && job.state.lane_failure().is_none() {
            let zero = job.extent.stretch.map(|stretch| stretch.zero).unwrap_or_default();
            completions.iter().for_each(|completion| _ = completion.send(Completion { zero }));
        }
        outputs.finish();
        closing.close().map(|()| handle.stats())
    }
}
