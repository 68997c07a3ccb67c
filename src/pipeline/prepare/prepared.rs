//! From a job as it was described to a graph that its sinks have agreed to. It needs no GPU.

use std::{
    sync::{Arc, OnceLock, atomic::Ordering::Relaxed},
    time::Duration,
};

use super::{
    negotiation::{Agreements, AttachedSink, check_branches},
    parts::{Whole, fingerprint},
};
use crate::{
    effect::{Chain, Graph, Inputs, Lowered, Span, Steering},
    error::{Result, bail},
    files::{Progress, Share},
    io::{Output, SoundTap},
    lock::lock,
    options::{OutputOptions, Part, Search},
    pipeline::{builder::Pipeline, control::Compiler, timing::Extent},
    render::{Driver, Plan, PlanInfo},
    video::{Pace, Ratio},
};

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
        let (first, extent) = (self.source.info(), self.extent);
        first.size.checked()?;
        self.sides.open(chains, &self.network, &self.notices)?;
        let steering = if self.is_steerable { Steering::Live } else { Steering::Fixed };
        let start = extent.start.max(first.first_frame);
        let lower = |rate, true_end: Option<Duration>| {
            let cut = extent.length(rate).map(|length| start.saturating_add(length));
            let end = cut.into_iter().chain(true_end.or(self.source.duration())).min();
            let span = Span { start, end, timecode: self.source.origin().timecode() };
            let sides = self.sides.infos().into_iter().map(|side| (side.name, side.stream));
            let inputs = Inputs { first, sides: sides.collect(), span };
            Lowered::new(&inputs, chains, steering).map(|lowered| (inputs, lowered))
        };
        let (inputs, lowered) = lower(first.rate, None)?;
        let trusts_times = !extent.start.is_zero() || lowered.graph.reads_end || self.is_steerable;
        let look = || self.source.origin().look_for_jumps(Search::Quick);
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
    pub fn plan(mut self) -> Result<PlanInfo> {
        let plan = Plan::new(&self.negotiate(false)?, self.engine.kernels, &Driver::USUAL);
        Ok(PlanInfo::new(&plan, self.engine.ring, self.engine.passes))
    }

    /// Checks the job, and gives its graph, with an output for each sink. Unless it `will_run`, nothing is
    /// started for it.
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
        let introduce = |own: &mut AttachedSink| {
            own.sink.introduce(&origin);
            origin.earlier_frames.take()
        };
        let earlier_frames: Vec<_> = self.sinks.iter_mut().map(introduce).collect();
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
            self.choose_frames(&graph, rate, &earlier_frames)?;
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
    /// frames at `rate`. Each sink that has asked is told its `earlier_frames`.
    fn choose_frames(
        &mut self,
        graph: &Graph,
        rate: Ratio,
        earlier_frames: &[Option<Arc<OnceLock<u64>>>],
    ) -> Result<()> {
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
        for (place, at_playout) in earlier_frames.iter().zip(&self.retiming.at_playout) {
            if let Some(place) = place {
                let _ = place.set(whole.frames_before(stretch.start, at_playout)?);
            }
        }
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
}
