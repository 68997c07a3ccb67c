//! Settling with each sink what it gets, and making the graph that gives it that.

use std::sync::Arc;

use crate::{
    effect::{Chain, Effect, Graph, Inputs, Lowered, Retiming, Steering},
    error::{Result, bail, excerpt},
    io::{Acceptance, Needs, Offer, Sink},
    notice::Notices,
    video::{Profile, Ratio, VideoInfo},
};

/// A sink, and the number of the chain whose result it gets.
pub(crate) struct AttachedSink {
    pub chain: usize,
    pub sink: Box<dyn Sink>,
}

/// A sink that has accepted its offer.
pub(crate) struct AcceptedSink {
    pub sink: Box<dyn Sink>,
    pub needs: Needs,
    /// Of the frames that it was offered.
    pub rate: Ratio,
}

/// What was agreed with one sink. It holds for the whole run.
struct Agreement {
    chain: usize,
    offered: VideoInfo,
    wanted: VideoInfo,
    /// Whether it stores the input's colour profile. If not, it gets sRGB.
    holds_profile: bool,
    /// If HDR is tone-mapped for it.
    tonemap: Option<Effect>,
}

pub(crate) struct Agreements {
    inputs: Inputs,
    retiming: Retiming,
    /// That of the input, unless it is sRGB.
    profile: Option<Arc<Profile>>,
    sinks: Vec<Agreement>,
}

impl Agreements {
    /// Offers each sink the result of its chain. `offer` takes the number of that.
    pub fn new(
        inputs: Inputs,
        offer: &dyn Fn(usize) -> Offer,
        lowered: &Lowered,
        sinks: Vec<AttachedSink>,
        notices: &Notices,
    ) -> Result<(Self, Vec<AcceptedSink>)> {
        let ask = |AttachedSink { chain, mut sink }| {
            let offer = offer(chain);
            let offered = offer.source.as_from_software(lowered.stream(chain));
            let Acceptance { video: wanted, mut needs } =
                sink.accept(&offer.with_video(offered))?;
            wanted.size.checked()?;
            notices.detail(format_args!("output: {wanted}"));
            needs.has_constant_rate |= sink.has_constant_rate();
            let tonemap = needs.wants_sdr.then(|| Effect::load("tonemap")).transpose()?;
            let agreement =
                Agreement { chain, offered, wanted, holds_profile: needs.holds_profile, tonemap };
            Ok((agreement, AcceptedSink { sink, needs, rate: offered.rate }))
        };
        let (sinks, accepted): (Vec<_>, _) = sinks.into_iter().map(ask).collect::<Result<_>>()?;
        let profile = offer(0).source.contents.profile().filter(|profile| !profile.is_srgb());
        if profile.is_some() && sinks.iter().any(|sink| !sink.holds_profile) {
            notices.detail("outputs that hold no colour profile are converted to sRGB");
        }
        Ok((Self { inputs, retiming: lowered.retiming.clone(), profile, sinks }, accepted))
    }

    /// The run's retiming, with what happens at playout for each sink.
    pub fn retiming(&self) -> Retiming {
        let at_playout = self.sinks.iter().map(|sink| self.retiming.at_playout[sink.chain].clone());
        Retiming { at_capture: self.retiming.at_capture.clone(), at_playout: at_playout.collect() }
    }

    /// Warns if the first sink's frames, which the preview shows, are not fit for a screen.
    pub fn check_preview(&self, notices: &Notices) {
        if self.profile.is_some() && self.sinks[0].holds_profile {
            notices.warn("the window shows the first output without its colour profile");
        }
    }

    /// The graph of `lowered`, with an output for each sink.
    pub fn graph(&self, lowered: &Lowered) -> Result<Graph> {
        let mut graph = lowered.graph.clone();
        self.profile.iter().for_each(|profile| graph.convert_overlays(profile));
        let mut converted = vec![None; lowered.ends.len()];
        for Agreement { chain, wanted, holds_profile, tonemap, .. } in &self.sinks {
            let end = lowered.ends[*chain];
            let image = match (
                converted[*chain],
                tonemap,
                self.profile.as_ref().filter(|_| !holds_profile),
            ) {
                (_, None, None) => {
                    graph.add_output(end, wanted, *chain);
                    continue;
                }
                (Some(image), ..) => image,
                (_, Some(tonemap), _) => tonemap.lower(&mut graph, end, &mut Vec::new())?,
                (_, _, Some(profile)) => graph.add_srgb(end, profile),
            };
            // Outputs of one chain are one image, so the conversion counts as a chain of its own.
            graph.add_output(*converted[*chain].insert(image), wanted, lowered.ends.len() + chain);
        }
        Ok(graph)
    }

    /// Lowers the changed effects of a steered run. It fails if a sink would get other frames than
    /// it has agreed to.
    pub fn lower(&self, chains: &[Chain]) -> Result<Lowered> {
        let lowered = Lowered::new(&self.inputs, chains, Steering::Live)?;
        if lowered.retiming.in_all() != self.retiming.in_all() {
            bail!(Usage, "that would change the frame rate; {HINT}start a new run for it");
        }
        for (index, sink) in self.sinks.iter().enumerate() {
            let (old, new) = (&sink.offered, lowered.stream(sink.chain));
            let whose = if self.sinks.len() > 1 {
                format!("output {}'s", index + 1)
            } else {
                "the output's".into()
            };
            if new.size != old.size {
                bail!(
                    Usage,
                    "that would change {whose} size from {} to {}; {HINT}start a new run for it",
                    old.size,
                    new.size
                );
            }
            if (new.color.primaries, new.color.transfer)
                != (old.color.primaries, old.color.transfer)
            {
                bail!(Usage, "that would change {whose} colour tags; {HINT}start a new run for it");
            }
        }
        Ok(lowered)
    }
}

/// Fails for a branch whose result would go nowhere.
pub(crate) fn check_branches(chains: &[Chain], sinks: &[AttachedSink]) -> Result<()> {
    for (index, Chain { name, side, .. }) in chains.iter().enumerate().skip(1) {
        let is_followed = name.is_some() && chains.iter().any(|other| other.after == *name);
        if side.is_none() && !is_followed && sinks.iter().all(|sink| sink.chain != index) {
            let name = name.as_deref().map_or(index.to_string(), excerpt);
            bail!(Usage, "branch {name} has no sink, and no branch comes after it");
        }
    }
    Ok(())
}
