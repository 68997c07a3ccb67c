//! Describing a job, and taking it from there to its end.

use std::{
    path::PathBuf,
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Duration,
};

use super::{
    branch::{Branch, Link},
    closing::Closing,
    control::{Compiler, Handle},
    deadline::OverOnDrop,
    device,
    engine::Engine,
    job::Job,
    lane::{MakeStep, Reader},
    launch::{Parts, launch},
    negotiation::{Agreements, AttachedSink, check_branches},
    output::{Outputs, Writer},
    sharing::{Whole, fingerprint},
    side_input::{SideInput, Sides},
    stats::Stats,
    threads::on_fresh_thread,
    timing::{Extent, LivePolicy, Retimer},
    watchdog::Watchdog,
};
use crate::{
    effect::{Chain, Effect, Graph, Inputs, Lowered, Retiming, SideName, Span, Steering},
    error::{Result, bail},
    gl::Gl,
    io::{
        AudioInput, NetworkOptions, Output, OutputOptions, Pace, Part, PendingFile, Progress,
        Share, Sink, SoundTap, Source,
    },
    lock::lock,
    notice::Notices,
    render::{Driver, Plan, PlanInfo, RenderStep},
    trace::{Observer, Recorder, TraceOptions, describe_streams},
    video::Ratio,
};

/// A job: a source, a chain of effects, and sinks, which may be on [`Branch`]es with effects of
/// their own. Effects may read more videos, each a [`SideInput`].
pub struct Pipeline {
    pub(crate) source: Box<dyn Source>,
    pub(crate) sides: Sides,
    sinks: Vec<AttachedSink>,
    steps: Vec<MakeStep>,
    pub(crate) engine: Engine,
    extent: Extent,
    /// With what happens at playout for each sink. It is empty until they have been asked.
    retiming: Retiming,
    audio_input: Option<AudioInput>,
    tap: SoundTap,
    has_preview: bool,
    is_steerable: bool,
    compiler: Option<Compiler>,
    trace: Option<TraceOptions>,
    stats_file: Option<PendingFile>,
    network: NetworkOptions,
    part: Option<Part>,
    input_files: Vec<PathBuf>,
    share: Arc<Share>,
    /// Whether earlier runs have finished every output.
    is_done: bool,
    notices: Notices,
    handle: Handle,
}

impl Pipeline {
    /// A pipeline that reads `source`.
    pub fn new(source: Box<dyn Source>) -> Self {
        Self {
            source,
            sides: Sides::default(),
            retiming: Retiming::default(),
            sinks: Vec::new(),
            steps: Vec::new(),
            engine: Engine::default(),
            extent: Extent::default(),
            audio_input: None,
            tap: SoundTap::default(),
            has_preview: false,
            is_steerable: false,
            compiler: None,
            trace: None,
            stats_file: None,
            network: NetworkOptions::default(),
            part: None,
            input_files: Vec::new(),
            share: Arc::default(),
            is_done: false,
            notices: Notices::default(),
            handle: Handle::default(),
        }
    }

    /// Adds an effect after those added so far.
    pub fn effect(mut self, effect: Effect) -> Self {
        self.append(0, Link::Effect(effect));
        self
    }

    /// Adds GL drawing of the caller's own after the effects so far. `make` runs on the render thread
    /// before the first frame. A [`Handle`] sees the step as an effect with no parameters.
    pub fn render_step<S: RenderStep + 'static>(
        mut self,
        make: impl FnOnce(&Gl) -> Result<S> + Send + 'static,
    ) -> Self {
        self.append(0, Link::step(make));
        self
    }

    /// Adds a branch. It goes on from all the pipeline's own effects, also those that are added later.
    pub fn branch(mut self, Branch { name, after, links, sinks }: Branch) -> Self {
        let chain = self.handle.effects.build(|chains| {
            chains.push(Chain { effects: Vec::new(), name, after, side: None });
            chains.len() - 1
        });
        links.into_iter().for_each(|link| self.append(chain, link));
        self.sinks.extend(sinks.into_iter().map(|sink| AttachedSink { chain, sink }));
        self
    }

    /// Adds a video that effects can read as `@NAME`, wherever they take a picture. A [`Handle`] sees
    /// its effects as a chain, among those of the branches in the order of adding.
    pub fn side_input(mut self, name: impl Into<String>, mut side: SideInput) -> Self {
        let (name, effects) = (SideName::Named(name.into()), std::mem::take(&mut side.effects));
        let chain = Chain { effects, side: Some(name.clone()), ..Chain::default() };
        self.handle.effects.build(|chains| chains.push(chain));
        self.sides.0.push((name, side));
        self
    }

    fn append(&mut self, chain: usize, link: Link) {
        let effect = match link {
            Link::Effect(effect) => effect,
            Link::Step(make) => {
                self.steps.push(make);
                Effect::of_render_step(self.steps.len() - 1)
            }
        };
        self.handle.effects.build(|chains| chains[chain].effects.push(effect));
    }

    /// Lets a [`Handle`] change the effects during the run. That costs a thread and a context, and
    /// the short cuts that rest on fixed values.
    pub fn steerable(mut self) -> Self {
        self.is_steerable = true;
        self
    }

    /// Adds a sink. Each gets every frame, in the format that it asks for.
    pub fn sink(mut self, sink: Box<dyn Sink>) -> Self {
        self.sinks.push(AttachedSink { chain: 0, sink });
        self
    }

    /// Records a sound device into the compressed sinks. Shaders that listen hear it in place of the
    /// source's own sound. The source must be live.
    pub fn audio_input(mut self, input: AudioInput) -> Self {
        self.audio_input = Some(input);
        self
    }

    /// Whether a shader among the effects so far listens to the sound. It fails if they do not fit
    /// the source, as [`run`](Self::run) would.
    pub fn hears(&mut self) -> Result<bool> {
        let chains = self.handle.effects.chains();
        let (_, lowered) = self.lower(&chains)?;
        let outputs = (0..chains.len()).map(|chain| (chain, lowered.stream(chain)));
        Ok(lowered.with_outputs(outputs).hears())
    }

    /// Opens the videos that `chains` name, and lowers them.
    fn lower(&mut self, chains: &[Chain]) -> Result<(Inputs, Lowered)> {
        let (first, extent) = (self.source.info(), self.extent);
        first.size.checked()?;
        self.sides.open(chains, &self.network, &self.notices)?;
        let steering = if self.is_steerable { Steering::Live } else { Steering::Fixed };
        let lower = |rate| {
            let cut = extent
                .length(rate)
                .map(|length| extent.start.max(first.first_frame).saturating_add(length));
            let end = cut.into_iter().chain(self.source.duration()).min();
            let span = Span {
                start: extent.start.max(first.first_frame),
                end,
                timecode: self.source.origin().timecode(),
            };
            let sides = self.sides.infos().into_iter().map(|side| (side.name, side.stream));
            let inputs = Inputs { first, sides: sides.collect(), span };
            Lowered::new(&inputs, chains, steering).map(|lowered| (inputs, lowered))
        };
        let (inputs, lowered) = lower(first.rate)?;
        // A number of frames is one of the first sink's, whose rate is known only now.
        let rate = lowered.stream(self.lead_chain()).rate;
        if extent.frames.is_some() && rate != first.rate {
            lower(rate)
        } else {
            Ok((inputs, lowered))
        }
    }

    /// That of the first sink.
    fn lead_chain(&self) -> usize {
        self.sinks.first().map_or(0, |sink| sink.chain)
    }

    /// Shows the first sink's frames in a window; there need be no sink. Closing the window stops
    /// the run. A process can open one window in its life.
    pub fn preview(mut self) -> Self {
        self.has_preview = true;
        self
    }

    /// Sets how the GPU is used.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Skips the frames that start before `time`. The outputs then start with the next.
    pub fn start(mut self, time: Duration) -> Self {
        self.extent.start = time;
        self
    }

    /// Ends the run before the first frame that starts this long after [`start`](Self::start).
    pub fn duration(mut self, length: Duration) -> Self {
        self.extent.duration = Some(length);
        self
    }

    /// Ends the run when this many frames have been written to the first sink.
    pub fn frames(mut self, frames: u64) -> Self {
        self.extent.frames = Some(frames);
        self
    }

    /// Makes only one share of the frames, as they would be in a run of all. [`join`](crate::join) puts
    /// the parts together. The source must be a file.
    pub fn part(mut self, part: Part) -> Self {
        self.part = Some(part);
        self
    }

    /// Names files that the sources read, such as those of [`Input::files`](crate::Input::files).
    /// A part or a resumed run can then tell if they have changed. Without this it goes by the
    /// description of each source, and by the start of a container.
    pub fn input_files(mut self, files: impl IntoIterator<Item = PathBuf>) -> Self {
        self.input_files.extend(files);
        self
    }

    /// Writes a Chrome trace. Without one, the lanes' spans go to the caller's `tracing` subscriber.
    pub fn trace(mut self, options: TraceOptions) -> Self {
        self.trace = Some(options);
        self
    }

    /// Writes the [`Stats`] as JSON when the run ends, if it has made a frame.
    pub fn stats_file(mut self, file: PendingFile) -> Self {
        self.stats_file = Some(file);
        self
    }

    /// Sets how to connect to the URLs that effects name, as `overlay:rtsp://cam/live` does.
    pub fn network(mut self, options: NetworkOptions) -> Self {
        self.network = options;
        self
    }

    /// Sets where warnings and details go.
    pub fn notices(mut self, notices: Notices) -> Self {
        self.notices = notices;
        self
    }

    /// A handle with which other threads can watch, steer and stop the run.
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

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

    /// What [`run`](Self::run) would do on an ordinary GPU. It checks the job and asks the sinks what they
    /// want, but reads no frame, writes nothing and needs no GPU. So it compiles no shader either.
    pub fn plan(mut self) -> Result<PlanInfo> {
        let plan = Plan::new(&self.negotiate(false)?, self.engine.kernels, &Driver::USUAL);
        Ok(PlanInfo::new(&plan, self.engine.ring))
    }

    /// Checks the job, and gives its graph, with an output for each sink. If it `will_run`, the sinks
    /// may make room for it.
    pub(crate) fn negotiate(&mut self, will_run: bool) -> Result<Graph> {
        self.engine.check()?;
        if self.extent.frames == Some(0) {
            bail!(Usage, "the number of frames must be at least 1");
        }
        let input = self.source.info();
        self.notices.detail(format_args!("input: {input}"));
        let (chains, requests) = self.handle.effects.start(self.is_steerable);
        let (inputs, lowered) = self.lower(&chains)?;
        check_branches(&chains, &self.sinks)?;
        self.sides.announce(&chains, self.source.pace(), self.is_steerable, &self.notices);
        lowered.warnings.iter().for_each(|warning| self.notices.warn(warning));
        let mut origin = self.source.origin();
        (origin.pace, origin.size) = (self.source.pace(), Some(input.size));
        let rate = lowered.stream(self.lead_chain()).rate;
        self.handle.state.expect(self.extent.count(self.source.frame_count(), input.rate, rate));
        if will_run && origin.pace == Pace::OnDemand && lowered.retiming.is_idle() {
            origin.frames =
                [self.source.frame_count(), self.extent.frames].into_iter().flatten().min();
        }
        if let Some(length) = self.extent.length(rate) {
            origin.limit_to(length);
        }
        let has_own_sound = origin.has_unclaimed_sound();
        if let Some(input) = self.audio_input.take() {
            if origin.pace != Pace::Live {
                bail!(Usage, "`Pipeline::audio_input` needs a live input: a camera, or `Realtime`");
            }
            origin.add_audio_input(input);
        }
        if self.has_preview && self.engine.gpu != 0 {
            bail!(Usage, "`Pipeline::preview` draws on the display's GPU; leave out `Engine::gpu`");
        }
        if self.has_preview && self.sinks.is_empty() {
            self.sinks.push(AttachedSink {
                chain: 0,
                sink: Output::Null.open(&OutputOptions::default())?,
            });
        }
        if self.sinks.is_empty() {
            bail!(
                Usage,
                "the job has no output; add a `Pipeline::sink`, `Pipeline::preview`, or `Output::Null` to discard the frames"
            );
        }
        self.share = Arc::new(Share { part: self.part, will_run, ..Share::default() });
        (origin.has_other_sinks, origin.share) = (self.sinks.len() > 1, self.share.clone());
        origin
            .meters
            .get_mut()
            .extend(self.sides.sources().flat_map(|side| side.origin().meters.take()));
        self.sinks.iter_mut().for_each(|own| own.sink.introduce(&origin));
        let (state, meters) = (&self.handle.state, origin.meters.take());
        meters.iter().for_each(|meter| meter.adopt(state.urgency.clone()));
        state.tally().meters = meters;
        let is_share = self.part.is_some() || self.share.is_resumable.load(Relaxed);
        if is_share {
            let mut job =
                fingerprint(&*self.source, &self.sides, &self.input_files, &chains, self.extent)?;
            job.add("the form of the kernels", self.engine.kernels);
            self.share.job.get_or_init(|| job);
        }
        let agreements =
            Agreements::new(inputs, &origin, &lowered, &mut self.sinks, &self.notices)?;
        if self.has_preview {
            agreements.check_preview(&self.notices);
        }
        self.retiming = agreements.retiming();
        let graph = agreements.graph(&lowered);
        if is_share && will_run {
            self.choose_frames(&graph, rate)?;
        }
        let hears = graph.hears();
        // A device that shaders hear has its use, even if no output records it.
        if origin.has_unclaimed_sound() && (has_own_sound || !hears) {
            self.notices
                .warn("the input's sound is left out, since no output holds any; .mp4 and .mkv do");
        }
        if hears && will_run {
            self.tap = SoundTap::open(&origin, &self.notices);
        }
        self.compiler = requests.map(|requests| Compiler { requests, agreements, hears });
        Ok(graph)
    }

    /// Narrows the run to its part, and to what earlier runs have left undone. The first sink gets its
    /// frames at `rate`.
    fn choose_frames(&mut self, graph: &Graph, rate: Ratio) -> Result<()> {
        let progress = lock(&self.share.progress).clone();
        // A sink that keeps nothing gets what the others need.
        let progress = progress.into_iter().min().unwrap_or(Progress::Nothing);
        if progress == Progress::Done {
            self.is_done = true;
            return Ok(());
        }
        let whole = Whole {
            source: &*self.source,
            extent: self.extent,
            at_capture: &self.retiming.at_capture,
            graph,
        };
        let stretch = whole.stretch(self.part.unwrap_or(Part::WHOLE), progress, &self.notices)?;
        let ends = self
            .extent
            .duration
            .map(|own| self.extent.start.saturating_add(own))
            .into_iter()
            .chain(stretch.end);
        let own = Extent {
            start: stretch.start,
            duration: ends.min().map(|end| end.saturating_sub(stretch.start)),
            ..Extent::default()
        };
        self.handle.state.expect(own.count(
            self.source.frame_count(),
            self.source.info().rate,
            rate,
        ));
        self.share.zero.get_or_init(|| stretch.zero);
        self.extent.share = Some(stretch);
        Ok(())
    }

    /// Chooses the GPU, and runs the plan that `make` gives for it in place of the effects.
    pub(crate) fn execute(self, make: impl Fn(&Driver) -> Plan) -> Result<Stats> {
        let (gpu, plan) = if self.has_preview {
            (None, make(&Driver::USUAL))
        } else {
            let (gpu, plan) = device::choose(&self.engine, &self.notices, |driver| {
                let plan = make(&Driver::new(driver, false));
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
