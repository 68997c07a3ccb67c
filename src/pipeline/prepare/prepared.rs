//! Checks a job, lowers its effects, and has its sinks accept it.

use std::{panic::AssertUnwindSafe, sync::Arc, time::Duration};

use super::{
    AcceptedSink, Agreements, AttachedSink, identity::fingerprint, negotiation::check_branches,
    parts::Whole,
};
use crate::{
    av::SubtitleTracks,
    effect::{Chain, Graph, Inputs, Lowered, Retiming, Span, Steering},
    error::{Result, bail},
    io::{Description, Offer, Output, RunTerms, SoundTap},
    options::{Claims, OutputOptions, Part, Progress, Scan},
    pipeline::{
        Compiler, Extent, Handle, InputList, MakeStep, Pipeline, RunSettings, sound::Tracks,
    },
    render::{Driver, Plan, PlanInfo},
    video::{FieldTags, Pace, VideoInfo},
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
    pub(in crate::pipeline) fn lower(&mut self, chains: &[Chain]) -> Result<(Inputs, Lowered)> {
        self.settings.extent.end_at(self.settings.end)?;
        let RunSettings { extent, is_steerable, ref network, ref notices, .. } = self.settings;
        self.inputs.hold_still(extent.duration.map(|length| extent.start.saturating_add(length)));
        let source = self.inputs.first().clone();
        let first = source.video;
        first.size.checked()?;
        self.inputs.open(chains, network, notices)?;
        let steering = if is_steerable { Steering::Live } else { Steering::Fixed };
        let start = extent.start.max(first.first_frame);
        let (media, splice) = (source.contents.media.clone(), source.contents.splice.clone());
        let subtitles = SubtitleTracks::source(media, splice, notices);
        let lower = |rate, true_end: Option<Duration>| {
            let cut = extent.length(rate).map(|length| start.saturating_add(length));
            let end = cut.into_iter().chain(true_end.or(source.duration)).min();
            let (timecode, is_blank) = (source.contents.timecode(), source.contents.is_blank);
            let span = Span { start, end, timecode, is_blank, subtitles: subtitles.clone() };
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
        let trusts_times = !extent.start.is_zero()
            || lowered.graph.reads_end
            || is_steerable
            || !self.settings.sound.mixes.is_empty()
            || self.settings.sound.loudness.is_some();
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
        let Prepared { graph, inputs, settings: RunSettings { engine, .. }, .. } =
            self.prepare(Purpose::DryRun)?;
        let plan = Plan::new(&graph, engine.kernels, &Driver::USUAL);
        let clips =
            inputs.first().contents.clips.iter().flat_map(|clips| clips.describe()).collect();
        Ok(PlanInfo { clips, ..PlanInfo::new(&plan, engine.ring, engine.passes) })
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
        self.inputs.announce(&chains, &self.settings);
        lowered.warnings.iter().for_each(|warning| notices.warn(warning));
        let source = self.source_with_audio_input()?;
        self.check_outputs()?;
        let sound = self.sound(&source, (&named, &lowered), purpose)?;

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
        let offer = |chain: usize| Offer {
            video: source.video,
            source: sound.offered(&lowered.sound_fades[chain]),
            run: run.clone(),
        };
        let (agreements, sinks) = Agreements::new(named, &offer, &lowered, sinks, &notices)?;
        if settings.has_preview {
            agreements.check_preview(&notices);
        }

        let (graph, retiming) = (agreements.graph(&lowered)?, agreements.retiming());
        let mut claims =
            sinks.iter().fold(Claims::default(), |all, sink| all.and(sink.needs.claims));
        claims.waived.subtitles |= graph.draws_own_subtitles;
        let hears = graph.hears();
        // A device that shaders hear has its use, even if no output records it.
        let has_use = hears && !inputs.first().contents.has_sound();
        if (source.contents.has_sound() || !settings.sound.mixes.is_empty())
            && !claims.has_sound()
            && !has_use
        {
            notices
                .warn("the input's sound is left out, since no output holds any; .mp4 and .mkv do");
        }
        let tap = if hears && run.will_run {
            SoundTap::open(&sound.heard(), &notices)?
        } else {
            SoundTap::Silent
        };
        source.contents.claim(claims);
        inputs.sides().for_each(|(_, side)| side.description.contents.claim(Claims::default()));
        let compiler = requests.map(|requests| Compiler { requests, agreements, hears });
        Ok(Prepared { inputs, graph, settings, sinks, steps, retiming, tap, compiler, handle })
    }

    /// What becomes of the sound. For a loudness, this reads it.
    fn sound(
        &self,
        source: &Arc<Description>,
        (named, lowered): (&Inputs, &Lowered),
        purpose: Purpose,
    ) -> Result<Tracks> {
        let has_fades = lowered.sound_fades.iter().any(|fades| !fades.is_empty());
        let has = (self.audio_input.is_some(), has_fades);
        let mut tracks =
            Tracks::new(source.clone(), has, named.span.end, &self.inputs, &self.settings)?;
        // The first part has the sound for all.
        if purpose == Purpose::Run && self.settings.part.is_none_or(|part| part.number() == 1) {
            tracks.measure(&self.settings, &|| self.handle.is_stopped())?;
        }
        Ok(tracks)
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
        let RunSettings { extent, part, entry, ref notices, .. } = self.settings;
        // A sink that keeps nothing gets what the others need.
        let progress = match self.sinks.iter().flat_map(|sink| &sink.needs.progress).min() {
            Some(Progress::Done) => {
                self.handle.state.expect(Some(0));
                return Ok(false);
            }
            None if part.is_none() && entry.is_none() => return Ok(true),
            least => least.copied().unwrap_or(Progress::Nothing),
        };
        let (source, at_capture) = (&**self.inputs.first(), &self.retiming.at_capture);
        let whole = Whole { source, extent, at_capture, graph: &self.graph };
        let stretch = match entry {
            Some(entry) => whole.stretch_between((entry, None), extent.start, notices)?,
            None => whole.stretch(part.unwrap_or(Part::WHOLE), progress, notices)?,
        };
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
