//! Describing a job, and taking it from there to its end.

use std::time::Duration;

use super::{
    control::{Compiler, Handle},
    engine::Engine,
    job::Job,
    lane::{MakeStep, Reader},
    launch::{Parts, launch},
    output::{Outputs, Writer},
    stats::Stats,
    threads::on_fresh_thread,
    timing::{Extent, LivePolicy},
};
use crate::{
    effect::{Effect, Lowered, Steering},
    error::{Result, bail},
    gl::Gl,
    io::{AudioInput, Output, OutputOptions, Pace, Sink, Source},
    notice::Notices,
    render::{Plan, RenderStep},
    trace::{Observer, Recorder, TraceOptions},
    video::VideoInfo,
};

/// A job: one source, a chain of effects, and sinks.
pub struct Pipeline {
    pub(crate) source: Box<dyn Source>,
    sinks: Vec<Box<dyn Sink>>,
    steps: Vec<MakeStep>,
    pub(crate) engine: Engine,
    extent: Extent,
    audio_input: Option<AudioInput>,
    has_preview: bool,
    is_steerable: bool,
    compiler: Option<Compiler>,
    trace: Option<TraceOptions>,
    notices: Notices,
    handle: Handle,
}

impl Pipeline {
    /// A pipeline that reads `source`.
    pub fn new(source: Box<dyn Source>) -> Self {
        Self {
            source,
            sinks: Vec::new(),
            steps: Vec::new(),
            engine: Engine::default(),
            extent: Extent::default(),
            audio_input: None,
            has_preview: false,
            is_steerable: false,
            compiler: None,
            trace: None,
            notices: Notices::default(),
            handle: Handle::default(),
        }
    }

    /// Adds an effect after those added so far.
    pub fn effect(self, effect: Effect) -> Self {
        self.handle.effects.push(effect);
        self
    }

    /// Adds GL drawing of the caller's own after the effects so far. `make` runs on the render thread
    /// before the first frame. A [`Handle`] sees the step as an effect with no parameters.
    pub fn render_step<S: RenderStep + 'static>(
        mut self,
        make: impl FnOnce(&Gl) -> Result<S> + Send + 'static,
    ) -> Self {
        let place = Effect::of_render_step(self.steps.len());
        self.steps.push(Box::new(|gl| Ok(Box::new(make(gl)?))));
        self.effect(place)
    }

    /// Lets a [`Handle`] change the effects during the run. That costs a thread and a context, and
    /// the short cuts that rest on fixed values.
    pub fn steerable(mut self) -> Self {
        self.is_steerable = true;
        self
    }

    /// Adds a sink. Each gets every frame, in the format that it asks for.
    pub fn sink(mut self, sink: Box<dyn Sink>) -> Self {
        self.sinks.push(sink);
        self
    }

    /// Records a sound device into the compressed sinks. The source must be live.
    pub fn audio_input(mut self, input: AudioInput) -> Self {
        self.audio_input = Some(input);
        self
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

    /// Writes a Chrome trace. Without one, the lanes' spans go to the caller's `tracing` subscriber.
    pub fn trace(mut self, options: TraceOptions) -> Self {
        self.trace = Some(options);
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
    pub fn run(mut self) -> Result<Stats> {
        let (chain, outputs) = self.negotiate()?;
        let plan = Plan::new(&chain, &outputs, self.engine.kernels);
        self.notices.detail(&plan);
        self.execute(plan)
    }

    /// Checks the job, and gives its chain and the stream that each sink wants.
    pub(crate) fn negotiate(&mut self) -> Result<(Lowered, Vec<VideoInfo>)> {
        self.engine.check()?;
        if self.extent.frames == Some(0) {
            bail!(Usage, "the number of frames must be at least 1");
        }
        let input = self.source.info();
        input.size.checked()?;
        self.notices.detail(format_args!("input: {input}"));
        let (effects, requests) = self.handle.effects.start(self.is_steerable);
        let steering = if self.is_steerable { Steering::Live } else { Steering::Fixed };
        let chain = Lowered::new(&input, &effects, steering)?;
        chain.warnings.iter().for_each(|warning| self.notices.warn(warning));
        let mut origin = self.source.origin();
        origin.pace = self.source.pace();
        if let Some(input) = self.audio_input.take() {
            if origin.pace != Pace::Live {
                bail!(Usage, "--audio-input needs a live input: a camera, or --realtime");
            }
            origin.add_audio_input(input);
        }
        if self.has_preview && self.engine.gpu != 0 {
            bail!(Usage, "--preview draws on the display's GPU; leave out --gpu");
        }
        if self.has_preview && self.sinks.is_empty() {
            self.sinks.push(Output::Null.open(&OutputOptions::default())?);
        }
        self.sinks.iter_mut().for_each(|sink| sink.introduce(&origin));
        let outputs = negotiate(&chain.output, &mut self.sinks, &self.notices)?;
        if origin.has_unclaimed_sound() {
            self.notices
                .warn("the input's sound is left out, since no output holds any; .mp4 and .mkv do");
        }
        self.compiler = requests.map(|requests| Compiler {
            requests,
            offered: chain.output,
            outputs: outputs.clone(),
        });
        Ok((chain, outputs))
    }

    /// Runs `plan` in place of the effects.
    pub(crate) fn execute(self, plan: Plan) -> Result<Stats> {
        let Self {
            mut source,
            sinks,
            steps,
            engine,
            extent,
            has_preview,
            trace,
            notices,
            handle,
            compiler,
            ..
        } = self;
        let record = |options| {
            let handle = handle.clone();
            Recorder::new(options, notices.clone(), move || {
                handle.state.tally().stats.frames_out > 0
            })
        };
        let recorder = trace.map(record).transpose()?;
        let observer = Observer::new(recorder.as_ref());
        let (input, state) = (source.info(), handle.state.clone());
        let policy = LivePolicy::new(source.pace(), input.rate);
        let job =
            Job { plan: plan.into(), engine, input, extent, policy, state, notices, observer };
        let reader = Reader::new(&job, &mut *source, &*sinks[0])?;
        let traced =
            recorder.as_ref().map(|recorder| tracing::dispatcher::set_default(&recorder.dispatch));
        let mut outputs = Outputs::new(&job, sinks)?;
        let writer = Writer { job: &job, outputs: &mut outputs };
        let parts = Parts { reader, writer, steps, compiler, has_preview };
        let result = on_fresh_thread("render", || launch(&job, parts));
        drop(traced);

        job.state.end();
        let finished = outputs.finish();
        job.state.tally().close();
        finished.and(result).map(|()| handle.stats())
    }
}

/// The stream that each sink wants.
fn negotiate(
    offered: &VideoInfo,
    sinks: &mut [Box<dyn Sink>],
    notices: &Notices,
) -> Result<Vec<VideoInfo>> {
    if sinks.is_empty() {
        bail!(
            Usage,
            "the job has no output; add -o FILE, --preview, or -o null to discard the frames"
        );
    }
    let ask = |sink: &mut Box<dyn Sink>| {
        let wanted = sink.negotiate(offered)?;
        if wanted.size != offered.size {
            bail!(Usage, "a sink asks for {}, but the frames are {}", wanted.size, offered.size);
        }
        notices.detail(format_args!("output: {wanted}"));
        Ok(wanted)
    };
    sinks.iter_mut().map(ask).collect()
}
