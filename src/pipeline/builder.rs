//! Describing a job, and taking it from there to its end.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::OnceLock,
    time::Duration,
};

use super::{
    Engine, Handle, Stats,
    capture::Reader,
    job::Job,
    launch::launch,
    span::Extent,
    threads::{on_fresh_thread, panicked},
    writer::Writer,
};
use crate::{
    effect::Effect,
    error::{ErrorKind, Result, bail},
    io::{Sink, Source},
    notice::Notices,
    render::Plan,
    trace::{Observer, Recorder, TraceOptions},
    video::VideoInfo,
};

/// A job: one source, a chain of effects, and sinks.
pub struct Pipeline {
    pub(crate) source: Box<dyn Source>,
    pub(crate) effects: Vec<Effect>,
    sinks: Vec<Box<dyn Sink>>,
    pub(crate) engine: Engine,
    extent: Extent,
    trace: Option<TraceOptions>,
    notices: Notices,
    handle: Handle,
}

impl Pipeline {
    /// A pipeline that reads `source`.
    pub fn new(source: Box<dyn Source>) -> Self {
        Self {
            source,
            effects: Vec::new(),
            sinks: Vec::new(),
            engine: Engine::default(),
            extent: Extent::default(),
            trace: None,
            notices: Notices::default(),
            handle: Handle::default(),
        }
    }

    /// Adds an effect after those added so far.
    pub fn effect(mut self, effect: Effect) -> Self {
        self.effects.push(effect);
        self
    }

    /// Adds a sink. Each gets every frame, in the format that it asks for.
    pub fn sink(mut self, sink: Box<dyn Sink>) -> Self {
        self.sinks.push(sink);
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

    /// A handle with which other threads can watch and stop the run.
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Runs the job on threads of its own, and returns when they have all ended.
    ///
    /// An error or a panic in any lane ends the others. Frames that are past the failure still go
    /// out, and every sink is finished. A sink that fails does not end the run while there are others.
    pub fn run(mut self) -> Result<Stats> {
        let (input, outputs) = self.negotiate()?;
        let plan = Plan::new(&input, &self.effects, &outputs, self.engine.kernels)?;
        self.notices.detail(&plan);
        self.execute(plan)
    }

    /// Checks the job, and gives the source's stream and the one that each sink wants.
    pub(crate) fn negotiate(&mut self) -> Result<(VideoInfo, Vec<VideoInfo>)> {
        self.engine.check()?;
        if self.extent.frames == Some(0) {
            bail!(Usage, "the number of frames must be at least 1");
        }
        let input = self.source.info();
        input.size.checked()?;
        self.notices.detail(format_args!("input: {input}"));
        let mut origin = self.source.origin();
        origin.pace = self.source.pace();
        self.sinks.iter_mut().for_each(|sink| sink.introduce(&origin));
        let outputs = negotiate(&input, &mut self.sinks, &self.notices)?;
        if origin.has_unclaimed_sound() {
            self.notices
                .warn("the input's sound is left out, since no output holds any; .mp4 and .mkv do");
        }
        Ok((input, outputs))
    }

    /// Runs `plan` in place of the effects.
    pub(crate) fn execute(self, plan: Plan) -> Result<Stats> {
        let Self { mut source, mut sinks, engine, extent, trace, notices, handle, .. } = self;
        let record = |options| {
            let handle = handle.clone();
            Recorder::new(options, notices.clone(), move || handle.tally().stats.frames_out > 0)
        };
        let recorder = trace.map(record).transpose()?;
        let observer = Observer::new(recorder.as_ref());
        let (input, pace, failure) = (source.info(), source.pace(), OnceLock::new());
        let job = Job { plan, engine, pace, input, extent, handle, notices, observer, failure };
        let reader = Reader::new(&job, &mut *source, &*sinks[0])?;
        let traced =
            recorder.as_ref().map(|recorder| tracing::dispatcher::set_default(&recorder.dispatch));
        let writer = Writer::new(&job, &mut sinks);
        let mut result = on_fresh_thread("render", || launch(&job, reader, writer));
        drop(traced);
        result = job.failure.get().cloned().map_or(result, Err);

        for sink in &mut sinks {
            let finished = catch_unwind(AssertUnwindSafe(|| sink.finish()));
            match finished.unwrap_or_else(|panic| Err(panicked("a sink", &*panic))) {
                Err(cause) if cause.kind() == ErrorKind::Closed => {}
                finished => result = result.and(finished),
            }
        }
        job.handle.tally().close();
        result.map(|()| job.handle.stats())
    }
}

/// The stream that each sink wants.
fn negotiate(
    offered: &VideoInfo,
    sinks: &mut [Box<dyn Sink>],
    notices: &Notices,
) -> Result<Vec<VideoInfo>> {
    if sinks.is_empty() {
        bail!(Usage, "the job has no output; add -o FILE, or -o null to discard the frames");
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
