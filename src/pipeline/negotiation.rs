//! Settling with each sink what it gets, and making the graph that gives it that.

use crate::{
    effect::{Chain, Graph, Lowered, Steering},
    error::{Result, bail, excerpt},
    io::Sink,
    notice::Notices,
    video::VideoInfo,
};

/// A sink, and the number of the chain whose result it gets.
pub(super) struct AttachedSink {
    pub chain: usize,
    pub sink: Box<dyn Sink>,
}

/// What was agreed with one sink. It holds for the whole run.
struct Agreement {
    chain: usize,
    offered: VideoInfo,
    wanted: VideoInfo,
}

pub(super) struct Agreements {
    input: VideoInfo,
    sinks: Vec<Agreement>,
}

impl Agreements {
    /// Offers each sink the result of its chain.
    pub fn new(
        input: &VideoInfo,
        lowered: &Lowered,
        sinks: &mut [AttachedSink],
        notices: &Notices,
    ) -> Result<Self> {
        let ask = |AttachedSink { chain, sink }: &mut AttachedSink| {
            let offered = lowered.stream(*chain);
            let wanted = sink.negotiate(&offered)?;
            wanted.size.checked()?;
            notices.detail(format_args!("output: {wanted}"));
            Ok(Agreement { chain: *chain, offered, wanted })
        };
        Ok(Self { input: *input, sinks: sinks.iter_mut().map(ask).collect::<Result<_>>()? })
    }

    /// The graph of `lowered`, with an output for each sink.
    pub fn graph(&self, lowered: &Lowered) -> Graph {
        lowered.with_outputs(self.sinks.iter().map(|sink| (sink.chain, sink.wanted)))
    }

    /// Lowers the changed effects of a steered run. It fails if a sink would get other frames than
    /// it has agreed to.
    pub fn lower(&self, chains: &[Chain]) -> Result<Lowered> {
        let lowered = Lowered::new(&self.input, chains, Steering::Live)?;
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
                    "that would change {whose} size from {} to {}; start a new run for it",
                    old.size,
                    new.size
                );
            }
            if (new.color.primaries, new.color.transfer)
                != (old.color.primaries, old.color.transfer)
            {
                bail!(Usage, "that would change {whose} colour tags; start a new run for it");
            }
        }
        Ok(lowered)
    }
}

/// Fails for a branch whose result would go nowhere.
pub(super) fn check_branches(chains: &[Chain], sinks: &[AttachedSink]) -> Result<()> {
    for (index, Chain { name, .. }) in chains.iter().enumerate().skip(1) {
        let is_followed = name.is_some() && chains.iter().any(|other| other.after == *name);
        if !is_followed && sinks.iter().all(|sink| sink.chain != index) {
            let name = name.as_deref().map_or(index.to_string(), excerpt);
            bail!(Usage, "branch {name} has no sink, and no branch comes after it");
        }
    }
    Ok(())
}
