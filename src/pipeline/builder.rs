//! Describing a job. `prepare` checks it, and `run` runs it.

use std::{path::PathBuf, time::Duration};

use super::{
    Branch, Engine, Handle, InputList, JobInput, MakeStep, RunSettings, SideInput,
    branch::Link,
    prepare::AttachedSink,
    sound::{Mix, Volume},
};
use crate::{
    clock::Clock,
    effect::{Chain, Effect, SideName},
    error::Result,
    files::PendingFile,
    gl::Gl,
    io::{AudioInput, Sink, Source},
    notice::Notices,
    options::{NetworkOptions, Part},
    render::RenderStep,
    trace::TraceOptions,
};

/// A job: a source, a chain of effects, and sinks, which may be on [`Branch`]es with effects of
/// their own. Effects may read more videos, each a [`SideInput`].
pub struct Pipeline {
    pub(super) inputs: InputList,
    pub(super) audio_input: Option<AudioInput>,
    pub(super) steps: Vec<MakeStep>,
    pub(super) sinks: Vec<AttachedSink>,
    pub(super) settings: RunSettings,
    /// It holds the effects.
    pub(super) handle: Handle,
}

impl Pipeline {
    /// A pipeline that reads `source`.
    pub fn new(source: Box<dyn Source>) -> Self {
        let (audio_input, steps, sinks, settings, handle) = Default::default();
        Self {
            inputs: InputList::new(JobInput::new(source)),
            audio_input,
            steps,
            sinks,
            settings,
            handle,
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
    pub fn side_input(
        mut self,
        name: impl Into<String>,
        SideInput { input, effects }: SideInput,
    ) -> Self {
        let name = SideName::Named(name.into());
        let chain = Chain { effects, side: Some(name.clone()), ..Chain::default() };
        self.handle.effects.build(|chains| chains.push(chain));
        self.inputs.add(name, input);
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
        self.settings.is_steerable = true;
        self
    }

    /// Adds a sink, which gets the frames in the format that it asks for. One with a constant rate gets
    /// frames repeated or dropped to keep time, and with a live source a slow one misses frames.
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

    /// Makes the input's sound louder or softer. Keyframes go by the input's time.
    pub fn volume(mut self, volume: Volume) -> Self {
        self.settings.sound.volume = volume;
        self
    }

    /// Lays more sound under the input's own, or gives it to an input that has none. Shaders that
    /// listen hear the mix, if it is all from files or the input has no sound.
    pub fn mix(mut self, mix: Mix) -> Self {
        self.settings.sound.mixes.push(mix);
        self
    }

    /// Brings the sound to this loudness in LUFS, as EBU R 128 measures it, with true peaks under
    /// -1 dBTP. Sound that is all from files is read beforehand, and gets one gain.
    pub fn loudness(mut self, lufs: f64) -> Self {
        self.settings.sound.loudness = Some(lufs);
        self
    }

    /// Shows the first sink's frames in a window; there need be no sink. Closing the window stops
    /// the run. A process can open one window in its life.
    pub fn preview(mut self) -> Self {
        self.settings.has_preview = true;
        self
    }

    /// Sets how the GPU is used.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.settings.engine = engine;
        self
    }

    /// Skips the frames that start before `time`. The outputs then start with the next.
    pub fn start(mut self, time: Duration) -> Self {
        self.settings.extent.start = time;
        self
    }

    /// Ends the run before the first frame that starts this long after [`start`](Self::start).
    pub fn duration(mut self, length: Duration) -> Self {
        self.settings.extent.duration = Some(length);
        self
    }

    /// Ends the run before the first frame that starts at `time` in the input, or later.
    pub fn end(mut self, time: Duration) -> Self {
        self.settings.end = Some(time);
        self
    }

    /// Ends the run when this many frames have been written to the first sink.
    pub fn frames(mut self, frames: u64) -> Self {
        self.settings.extent.frames = Some(frames);
        self
    }

    /// Makes only one part of the frames, as they would be in a run of all. [`join`](crate::join) puts
    /// the parts together. The source must be a file.
    pub fn part(mut self, part: Part) -> Self {
        self.settings.part = Some(part);
        self
    }

    /// Names files that the sources read, such as those of [`Input::files`](crate::Input::files).
    /// A part or a resumed run can then tell if they have changed. Without this it goes by the
    /// description of each source, and by the start of a container.
    pub fn input_files(mut self, files: impl IntoIterator<Item = PathBuf>) -> Self {
        self.settings.input_files.extend(files);
        self
    }

    /// Writes a Chrome trace. Without one, the lanes' spans go to the caller's `tracing` subscriber.
    pub fn trace(mut self, options: TraceOptions) -> Self {
        self.settings.trace = Some(options);
        self
    }

    /// Writes the [`Stats`](crate::Stats) as JSON when the run ends, if it has made a frame.
    pub fn stats_file(mut self, file: PendingFile) -> Self {
        self.settings.stats_file = Some(file);
        self
    }

    /// Sets how to connect to the URLs that effects name, as `overlay:rtsp://cam/live` does.
    pub fn network(mut self, options: NetworkOptions) -> Self {
        self.settings.network = options;
        self
    }

    /// Sets where warnings and details go.
    pub fn notices(mut self, notices: Notices) -> Self {
        self.settings.notices = notices;
        self
    }

    /// Sets the clock by which a side input, an output or the GPU counts as stuck.
    pub fn clock(mut self, clock: Clock) -> Self {
        self.settings.clock = clock;
        self
    }

    /// A handle with which other threads can watch, steer and stop the run.
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }
}
