//! A job as the flags and the job file give it together, and the pipeline that does it.

use std::path::PathBuf;

use anyhow::Result;
use clap::ArgMatches;
use trilane::{
    AudioInput, Branch, Effect, EffectSpec, Input, Output, Overwrite, Pace, Pipeline, Realtime,
};

use super::{
    Sink, Source,
    clips::{self, ClipArgs},
    file as job_file,
    sinks::{self, Settings},
};
use crate::cli::{
    args::RunArgs,
    terminal::{Console, usage},
};
use trilane::{Clip, Container, InputOptions, Mix, OutputOptions, Share};

/// The job's own effects, then those of each branch, and then those of each named source.
pub type Chains<T> = Vec<Vec<T>>;

#[derive(Clone)]
pub struct Job {
    /// For the outputs and their settings, the other two fields count.
    pub args: RunArgs,
    pub shared: Settings,
    pub sinks: Vec<Sink>,
    pub sources: Vec<Source>,
    pub clips: Vec<ClipArgs>,
    /// Whether it is for one file of a batch, which any stop leaves unfinished.
    pub is_in_batch: bool,
}

impl Job {
    /// `flags` are the matches that `given` was made from.
    pub fn read(given: &RunArgs, flags: &ArgMatches) -> Result<Self> {
        let (args, (shared, sinks), sources, clips) = match &given.config {
            Some(path) => job_file::merge(path, flags)?,
            None => (given.clone(), sinks::from_flags(given, flags)?, Vec::new(), Vec::new()),
        };
        Ok(Self { args, shared, sinks, sources, clips, is_in_batch: false })
    }

    /// What to do about a trace or another file beside the outputs.
    pub fn overwrite(&self) -> Overwrite {
        self.shared.options().overwrite
    }

    pub fn effects(&self) -> Chains<EffectSpec> {
        let branches = self.sinks.iter().filter_map(|sink| sink.branch.as_ref());
        [&self.args.effect]
            .into_iter()
            .chain(branches.map(|branch| &branch.effects))
            .chain(self.sources.iter().map(|source| &source.args.effect))
            .cloned()
            .collect()
    }

    pub fn load_effects(&self) -> trilane::Result<Chains<Effect>> {
        self.effects().iter().map(|chain| chain.iter().map(EffectSpec::load).collect()).collect()
    }

    fn inputs(&self) -> impl Iterator<Item = &Input> {
        let clips = self.clips.iter().flat_map(|clip| &clip.input);
        self.args.input.iter().chain(clips).chain(self.sources.iter().map(|source| &source.input))
    }

    pub fn files_read(&self, effects: &Chains<Effect>) -> Vec<PathBuf> {
        let others =
            effects.iter().flatten().flat_map(Effect::files).chain(self.args.config.clone());
        // If these cannot be loaded, building the job says why.
        let clips =
            clips::clips(&self.args, &self.clips, &InputOptions::default(), 0).unwrap_or_default();
        let others = others
            .chain(clips.iter().flat_map(Clip::files))
            .chain(self.args.sound.mix.iter().flat_map(Mix::files));
        self.inputs().flat_map(Input::files).chain(others).collect()
    }

    pub fn files_written(&self) -> Vec<PathBuf> {
        let others = self.args.insight.trace.iter().chain(&self.args.insight.stats).cloned();
        self.sinks.iter().flat_map(|sink| sink.output.files()).chain(others).collect()
    }

    /// Readies it for a command that only asks the sinks what they want, and so touches no file.
    /// It then opens no window and no sound device, and needs no output.
    pub fn make_dry(&mut self) {
        (self.args.preview, self.args.realtime, self.args.audio_input) = (false, false, None);
        self.args.sound.mix.retain(|mix| !mix.is_device());
        self.shared.overwrite = true;
        if self.sinks.is_empty() {
            self.sinks.push(Sink::new(Output::Null));
        }
    }

    /// Opens the inputs and checks the outputs. It also says whether the job ends by itself.
    pub fn pipeline(&self, effects: Chains<Effect>, console: &Console) -> Result<(Pipeline, bool)> {
        self.build(effects, console, None)
    }

    /// Likewise for one of the parts that the job is shared out into.
    pub fn part(
        &self,
        effects: Chains<Effect>,
        console: &Console,
        share: &Share,
    ) -> Result<Pipeline> {
        self.build(effects, console, Some(share)).map(|(pipeline, _)| pipeline)
    }

    fn gpu(&self, share: Option<&Share>) -> usize {
        share.map_or(self.args.engine.engine().gpu, Share::gpu)
    }

    /// What is asked of the output of `sink`.
    pub fn output_options(&self, sink: &Sink) -> OutputOptions {
        let mut options = sink.settings.clone().or(&self.shared).options();
        (options.resume, options.shares_sequence) = (self.args.resume, self.args.part.is_some());
        // If no name has a pattern, the library says what is wrong.
        if !sink.has_pattern() && self.sinks.iter().any(Sink::has_pattern) {
            options.segment = sink.settings.segment;
        }
        if sink.output.names_format() && !self.sinks.iter().all(|sink| sink.output.names_format()) {
            options.container = sink.settings.container;
        }
        options.network = self.args.network.options();
        options
    }

    fn build(
        &self,
        effects: Chains<Effect>,
        console: &Console,
        share: Option<&Share>,
    ) -> Result<(Pipeline, bool)> {
        let args = &self.args;
        if args.input.is_empty() && self.clips.is_empty() {
            return Err(usage(
                "the job has no input; add -i FILE, -i /dev/video0 or -i pattern:bars",
            ));
        }
        let is_compressed = |sink: &Sink| {
            sink.output.is_compressed()
                || self.output_options(sink).container.is_some_and(Container::is_compressed)
        };
        let has_container = self.sinks.iter().any(is_compressed);
        let is_misplaced = |sink: &Sink| sink.settings.has_codec() && !is_compressed(sink);
        if self.shared.has_codec() && !has_container || self.sinks.iter().any(is_misplaced) {
            return Err(usage(
                "--codec, --codec-option and --bitrate need an output that ends in .mp4, .mkv, .mov, .webm, .ts or .avi, or a stream",
            ));
        }
        if (args.resume || args.part.is_some()) && (args.watch || args.control.is_some()) {
            return Err(usage(
                "--part and --resume need effects that stay as they are; leave out --watch and --control",
            ));
        }
        let mut read = effects.iter().flatten().flat_map(Effect::files);
        let readers = self.inputs().filter(|input| **input == Input::Standard).count();
        if readers + usize::from(read.any(|path| path.as_os_str() == "/dev/stdin")) > 1 {
            return Err(usage("only one input can be `-`; give the others a named pipe each"));
        }
        let (mut pipeline, has_end) = self.first_input(console, share)?;
        pipeline = pipeline.engine(args.engine.engine()).notices(console.notices());
        pipeline = pipeline.network(args.network.options());
        pipeline = args.sound.volume.iter().cloned().fold(pipeline, Pipeline::volume);
        pipeline = args.sound.mix.iter().cloned().fold(pipeline, Pipeline::mix);
        pipeline = args.sound.loudness.into_iter().fold(pipeline, Pipeline::loudness);
        pipeline = args.duration.into_iter().fold(pipeline, Pipeline::duration);
        pipeline = args.frames.into_iter().fold(pipeline, Pipeline::frames);
        pipeline = args.part.into_iter().fold(pipeline, Pipeline::part);
        pipeline = pipeline.input_files(self.inputs().flat_map(Input::files));
        pipeline = self.add_chains(pipeline, effects, console, share)?;
        if let Some(name) = &args.audio_input {
            if !has_container && !pipeline.hears()? {
                return Err(usage(
                    "--audio-input needs an output that ends in .mp4, .mkv, .mov, .webm, .ts or .avi, or a shader that listens",
                ));
            }
            pipeline = pipeline.audio_input(AudioInput::open(name, &console.notices())?);
        }
        if args.watch || args.control.is_some() {
            pipeline = pipeline.steerable();
        }
        Ok((if args.preview { pipeline.preview() } else { pipeline }, has_end))
    }

    /// A job with its source and its span, and whether that ends by itself.
    fn first_input(&self, console: &Console, share: Option<&Share>) -> Result<(Pipeline, bool)> {
        let (args, mut engine) = (&self.args, self.args.engine.engine());
        engine.gpu = self.gpu(share);
        let options = args.source.options(engine.gpu, args.network.options(), console.notices());
        let is_watched = self.sinks.iter().any(|sink| sink.output.is_live())
            || args.preview && self.sinks.is_empty();
        let (is_live, is_sequence) =
            (args.realtime || is_watched, clips::is_sequence(args, &self.clips));
        let mut source = if is_sequence {
            let clips = clips::clips(args, &self.clips, &options, engine.gpu)?;
            let sequence = clips::sequence(args, clips, &options).engine(engine);
            if is_live { sequence.live() } else { sequence }.open()?
        } else {
            if args.editing.transition.is_some() || args.editing.fit.is_some() {
                options
                    .notices
                    .warn("--transition and --fit are for clips in a row, and there is one input");
            }
            args.input[0].open(&options)?
        };
        if is_live && source.pace() != Pace::Live {
            source = Box::new(Realtime::new(source));
        }
        let is_endless = args.editing.loops
            || !is_sequence && matches!(args.input[0], Input::Bars | Input::Black);
        let has_end = source.pace() != Pace::Live && !is_endless;
        // A sequence has its span already.
        let [start, end] = [args.start, args.end].map(|time| time.filter(|_| !is_sequence));
        let pipeline = start.into_iter().fold(Pipeline::new(source), Pipeline::start);
        Ok((end.into_iter().fold(pipeline, Pipeline::end), has_end))
    }

    fn add_chains(
        &self,
        pipeline: Pipeline,
        effects: Chains<Effect>,
        console: &Console,
        share: Option<&Share>,
    ) -> Result<Pipeline> {
        let mut chains = effects.into_iter();
        let mut pipeline = chains.next().into_iter().flatten().fold(pipeline, Pipeline::effect);
        let network = self.args.network.options();
        for sink @ Sink { output, branch, .. } in &self.sinks {
            let mut options = self.output_options(sink);
            if options
                .codec
                .as_ref()
                .is_some_and(|codec| codec.to_ascii_lowercase().ends_with("_nvenc"))
            {
                options.cuda_device = trilane::cuda_device(self.gpu(share));
            }
            let opened = share.map_or(output.clone(), |share| share.output(output, &mut options));
            options.notices = match (&opened, output) {
                (Output::Path(part), Output::Path(whole)) if part != whole => {
                    console.for_part(part, whole).notices()
                }
                _ => console.notices(),
            };
            let sink = opened.open(&options)?;
            pipeline = match branch {
                None => pipeline.sink(sink),
                Some(spec) => {
                    let mut branch =
                        chains.next().into_iter().flatten().fold(Branch::new(), Branch::effect);
                    branch = spec.name.iter().fold(branch, Branch::name);
                    branch = spec.after.iter().fold(branch, Branch::after);
                    pipeline.branch(branch.sink(sink))
                }
            };
        }
        for (source, effects) in self.sources.iter().zip(chains) {
            pipeline = pipeline.side_input(
                &source.name,
                source.open(effects, self.gpu(share), network.clone(), console.notices())?,
            );
        }
        Ok(pipeline)
    }
}
