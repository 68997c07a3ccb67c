//! Checks a job, lowers its effects, and has its sinks accept it.

use std::{panic::AssertUnwindSafe, sync::Arc, time::Duration};

use super::{
    AcceptedSink, Agreements, AttachedSink, identity::fingerprint, negotiation::check_branches,
    parts::Whole,
};
use crate::video::{FieldTags, VideoInfo};
use crate::{
    effect::{Chain, Graph, Inputs, Lowered, Retiming, Span, Steering},
    error::{Result, bail},
    io::{Description, Offer, Output, RunTerms, SoundTap},
    options::{Claims, OutputOptions, Part, Progress, Scan},
    pipeline::{Compiler, Extent, Handle, InputList, MakeStep, Pipeline, RunSettings},
    render::{Driver, Plan, PlanInfo},
    video::Pace,
};

/// Why a job is prepared.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Run,
    /// Only to see what it would do. Nothing is started for it.
    DryRun,
}

/// A job whose sinks have accepted it.
pub(crate) struct Prepared {
    pub inputs: InputList,
    /// With an output for each sink.
    pub graph: Graph,
    pub settings: RunSettings,
    pub(in crate::pipeline) sinks: Vec<AcceptedSink>,
    pub(in crate::pipeline) steps: Vec<MakeStep>,
    /// With what happens at playout for each sink.
    pub(in crate::pipeline) retiming: Retiming,
    pub(in crate::pipeline) tap: SoundTap,
    /// If the run can be steered.
    pub(in crate::pipeline) compiler: Option<Compiler>,
    pub(in crate::pipeline) handle: Handle,
}

impl Pipeline {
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
        let RunSettings { extent, is_steerable, ref network, ref notices, .. } = self.settings;
        self.inputs.hold_still(extent.duration.map(|length| extent.start.saturating_add(length)));
        let source = self.inputs.first().clone();
        let first = source.video;
        first.size.checked()?;
        self.inputs.open(chains, network, notices)?;
        let steering = if is_steerable { Steering::Live } else { Steering::Fixed };
        let start = extent.start.max(first.first_frame);
        let lower = |rate, true_end: Option<Duration>| {
            let cut = extent.length(rate).map(|length| start.saturating_add(length));
            let end = cut.into_iter().chain(true_end.or(source.duration)).min();
            let span = Span { start, end, timecode: source.contents.timecode() };
            // Shaders are told only of the first input's frames.
            let fixed = |video| VideoInfo { field_tags: FieldTags::OfStream, ..video };
            let sides = self
                .inputs
                .sides()
                .map(|(name, side)| (name.clone(), fixed(side.description.video)));
            let inputs = Inputs { first, sides: sides.collect(), span };
            Lowered::new(&inputs, chains, steering).map(|lowered| (inputs, lowered))
        };
        let (inputs, lowered) = lower(first.rate, None)?;
        let trusts_times = !extent.start.is_zero() || lowered.graph.reads_end || is_steerable;
        let look = || source.contents.look_for_jumps(Scan::Sampled);
        let true_end = trusts_times.then(look).transpose()?.flatten();
        // A number of frames is one of the first sink's, whose rate is known only now.
        let rate = lowered.stream(self.lead_chain()).rate;
        if true_end.is_some() || extent.frames.is_some() && rate != first.rate {
            lower(rate, true_end)
        } else {
            Ok((inputs, lowered))
        }
    }

    /// That of the first sink.
    fn lead_chain(&self) -> usize {
        self.sinks.first().map_or(0, |sink| sink.chain)
    }

    /// What [`run`](Self::run) would do on an ordinary GPU. It checks the job and asks the sinks what they
    /// want, but reads no frame, writes nothing and needs no GPU. So it compiles no shader either.
    pub fn plan(self) -> Result<PlanInfo> {
        let Prepared { graph, settings: RunSettings { engine, .. }, .. } =
            self.prepare(Purpose::DryRun)?;
        Ok(PlanInfo::new(
            &Plan::new(&graph, engine.kernels, &Driver::USUAL),
            engine.ring,
            engine.passes,
        ))
    }

    pub(crate) fn prepare(mut self, purpose: Purpose) -> Result<Prepared> {
        self.settings.engine.check()?;
        if self.settings.extent.frames == Some(0) {
            bail!(Usage, "the number of frames must be at least 1");
        }
        let notices = self.settings.notices.clone();
        notices.detail(format_args!("input: {}", self.inputs.first().video));
        let (chains, requests) = self.handle.effects.start(self.settings.is_steerable);
        let (named, lowered) = self.lower(&chains)?;
        check_branches(&chains, &self.sinks)?;
        self.inputs.announce(&chains, self.settings.is_steerable, &notices);
        lowered.warnings.iter().for_each(|warning| notices.warn(warning));
        let source = self.source_with_audio_input()?;
        self.check_outputs()?;

        let (rate, extent) = (lowered.stream(self.lead_chain()).rate, self.settings.extent);
        self.handle.state.expect(extent.count(source.frame_count, source.video.rate, rate));
        let Self { inputs, steps, sinks, settings, handle, .. } = self;
        let run = RunTerms {
            will_run: purpose == Purpose::Run,
            has_other_sinks: sinks.len() > 1,
            length: extent.length(rate),
            part: settings.part,
            job: Some(Arc::new(AssertUnwindSafe(fingerprint(&inputs, &settings, chains)))),
        };
        settings.part.map(|_| run.fingerprint()).transpose()?;
        let offer = Offer { video: source.video, source: source.clone(), run };
        let (agreements, sinks) = Agreements::new(named, &offer, &lowered, sinks, &notices)?;
        if settings.has_preview {
            agreements.check_preview(&notices);
        }

        let (graph, retiming) = (agreements.graph(&lowered)?, agreements.retiming());
        let claims = sinks.iter().fold(Claims::default(), |all, sink| all.and(sink.needs.claims));
        let hears = graph.hears();
        // A device that shaders hear has its use, even if no output records it.
        let has_use = hears && !inputs.first().contents.has_sound();
        if source.contents.has_sound() && !claims.has_sound() && !has_use {
            notices
                .warn("the input's sound is left out, since no output holds any; .mp4 and .mkv do");
        }
        let tap = if hears && offer.run.will_run {
            SoundTap::open(&source, &notices)
        } else {
            SoundTap::Silent
        };
        source.contents.claim(claims);
        inputs.sides().for_each(|(_, side)| side.description.contents.claim(Claims::default()));
        let compiler = requests.map(|requests| Compiler { requests, agreements, hears });
        Ok(Prepared { inputs, graph, settings, sinks, steps, retiming, tap, compiler, handle })
    }

    /// The first input as the sinks see it.
    fn source_with_audio_input(&self) -> Result<Arc<Description>> {
        let mut source = self.inputs.first().clone();
        if let Some(device) = &self.audio_input {
            if source.pace != Pace::Live {
                bail!(Usage, "{AUDIO_INPUT} needs a live input: a camera, or {REALTIME}");
            }
            Arc::make_mut(&mut source).contents.feeds.insert(0, device.feed.clone());
        }
        Ok(source)
    }

    /// A window alone gets a sink that discards its frames.
    fn check_outputs(&mut self) -> Result<()> {
        if self.settings.has_preview && self.settings.engine.gpu != 0 {
            bail!(Usage, "{PREVIEW} draws on the display's GPU; {HINT}leave out {GPU}");
        }
        if self.settings.has_preview && self.sinks.is_empty() {
            self.sinks.push(AttachedSink {
                chain: 0,
                sink: Output::Null.open(&OutputOptions::default())?,
            });
        }
        if self.sinks.is_empty() {
            bail!(
                Usage,
                "the job has no output; {HINT}{SET_SINK}, {PREVIEW}, or {NULL_OUTPUT} to discard the frames"
            );
        }
        Ok(())
    }
}

impl Prepared {
    /// Narrows the run to its part, and to what earlier runs have left undone. It says whether that
    /// is anything.
    pub(in crate::pipeline) fn choose_frames(&mut self) -> Result<bool> {
        let RunSettings { extent, part, ref notices, .. } = self.settings;
        // A sink that keeps nothing gets what the others need.
        let progress = match self.sinks.iter().flat_map(|sink| &sink.needs.progress).min() {
            Some(Progress::Done) => {
                self.handle.state.expect(Some(0));
                return Ok(false);
            }
            None if part.is_none() => return Ok(true),
            least => least.copied().unwrap_or(Progress::Nothing),
        };
        let (source, at_capture) = (&**self.inputs.first(), &self.retiming.at_capture);
        let whole = Whole { source, extent, at_capture, graph: &self.graph };
        let stretch = whole.stretch(part.unwrap_or(Part::WHOLE), progress, notices)?;
        for (sink, at_playout) in self.sinks.iter().zip(&self.retiming.at_playout) {
            for sender in &sink.needs.frames_before {
                let _ = sender.send(whole.frames_before(stretch.start, at_playout)?);
            }
        }
        let ends = extent
            .duration
            .map(|length| extent.start.saturating_add(length))
            .into_iter()
            .chain(stretch.end);
        let duration = ends.min().map(|end| end.saturating_sub(stretch.start));
        let left = Extent { start: stretch.start, duration, ..Extent::default() };
        self.handle.state.expect(left.count(
            source.frame_count,
            source.video.rate,
            self.sinks[0].rate,
        ));
        self.settings.extent.stretch = Some(stretch);
        Ok(true)
    }
}
