//! From a job's chains of effects to a graph.
//!
//! Chain 0 is the job's own, and takes the first input. A side input with a name has a chain too,
//! whose result effects can read. Every other is a *branch*, which goes on from the end of chain 0
//! or of a branch that it names.

use super::{
    Content, Effect, Graph, ImageId, Inputs, Lowering, Retime, Retiming, Scaler, SideName,
    Steering, builtin,
    dialect::{Member, mpv::hooks},
    graph::order,
    params::Keyframes,
};
use crate::{
    error::{Result, bail, error, excerpt},
    names::unknown_name,
    video::VideoInfo,
};

/// From the input to any output.
const MAX_EFFECTS_IN_A_ROW: usize = 32;
const MAX_BRANCHES: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Chain {
    pub effects: Vec<Effect>,
    /// For a branch: its own name, and that of the branch that it follows.
    pub name: Option<String>,
    pub after: Option<String>,
    /// For that of a side input, which one.
    pub side: Option<SideName>,
}

/// A graph that has no outputs yet.
#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub graph: Graph,
    /// The result of each chain.
    pub ends: Vec<ImageId>,
    pub retiming: Retiming,
    /// For each chain, the gains by which it and those before it fade the sound.
    pub sound_fades: Vec<Vec<Keyframes>>,
    pub warnings: Vec<String>,
}

impl Lowered {
    pub fn new(inputs: &Inputs, chains: &[Chain], steering: Steering) -> Result<Self> {
        let parents = parents(chains)?;
        let (mut graph, mut warnings) = (Graph::new(steering), Vec::new());
        graph.span = inputs.span.clone();
        // For each chain: its result, and how many effects lie between that and its input.
        let mut ends = vec![(graph.add_input(&inputs.first), 0); chains.len()];
        let mut numbers = vec![0; chains.len()];
        for (number, (name, stream)) in (1..).zip(&inputs.sides) {
            let image = graph.add_input(stream);
            match chains.iter().position(|chain| chain.side.as_ref() == Some(name)) {
                Some(chain) => (ends[chain].0, numbers[chain]) = (image, number),
                None => graph.sides.push((name.clone(), number, image)),
            }
        }

        let mut retiming =
            Retiming { at_playout: vec![Vec::new(); chains.len()], ..Retiming::default() };
        let mut sound_fades = vec![Vec::new(); chains.len()];
        for chain in order(chains, &parents)? {
            let (Chain { effects, side, .. }, from) =
                (&chains[chain], parents[chain].unwrap_or(chain));
            let ((image, earlier), first) = (ends[from], graph.nodes.len());
            let count = earlier + effects.len();
            if count > MAX_EFFECTS_IN_A_ROW {
                bail!(Usage, "a chain may have {MAX_EFFECTS_IN_A_ROW} effects, not {count}");
            }
            graph.chain_input = numbers[chain];
            ends[chain] = (lower_all(effects, &mut graph, image, &mut warnings)?, count);
            graph.sides.extend(side.clone().map(|name| (name, numbers[chain], ends[chain].0)));

            sound_fades[chain] =
                [sound_fades[from].clone(), std::mem::take(&mut graph.sound_fades)].concat();
            if let (Some(name), false) = (side, sound_fades[chain].is_empty()) {
                warnings.push(format!("`fade` fades no sound among the effects of {name}"));
            }

            let mut late = retiming.at_playout[from].clone();
            for (retime, may_be_early) in graph.retimes(first) {
                match (side, retime) {
                    (Some(name), _) => bail!(
                        Usage,
                        "{name} cannot have `fps` or `rate=field`, since the first input is the clock"
                    ),
                    _ if chain == 0
                        && may_be_early
                        && late.is_empty()
                        && !retiming.at_capture.contains(&Retime::Fields)
                        && (retime != Retime::Fields || retiming.at_capture.is_empty()) =>
                    {
                        retiming.at_capture.push(retime);
                    }
                    (_, Retime::Fields) => bail!(
                        Usage,
                        "`deinterlace:rate=field` must be among the effects for all outputs, once, and before any `fps`"
                    ),
                    _ => late.push(retime),
                }
            }
            if !late.is_empty() && graph.follows_time_after_repeats(first) {
                warnings.push("fps repeats frames only after all is drawn, so keyframes, text fields and videos after it move at the old rate; put it first among the effects for all outputs".into());
            }
            retiming.at_playout[chain] = late;
        }
        let ends = ends.into_iter().map(|(image, _)| image).collect();
        Ok(Self { graph, ends, retiming, sound_fades, warnings })
    }

    /// The stream that a chain gives.
    pub fn stream(&self, chain: usize) -> VideoInfo {
        self.graph[self.ends[chain]].stream
    }

    /// The graph with these outputs: each a chain's number, and how a sink wants its result.
    pub fn with_outputs(&self, outputs: impl Iterator<Item = (usize, VideoInfo)>) -> Graph {
        let mut graph = self.graph.clone();
        outputs.for_each(|(chain, wanted)| graph.add_output(self.ends[chain], &wanted, chain));
        graph
    }
}

/// Adds the nodes that apply `effects` to `image`, and gives the result. mpv's shaders in a row are
/// one pipeline, whose main scaler is a `scale` right after them. That after a preset of RetroArch's is its viewport.
fn lower_all(
    mut effects: &[Effect],
    graph: &mut Graph,
    mut image: ImageId,
    warnings: &mut Vec<String>,
) -> Result<ImageId> {
    while let [first, ..] = effects {
        let count = effects.iter().take_while(|effect| !effect.definition.hooks.is_empty()).count();
        let (row, rest) = effects.split_at(count.max(1));
        let takes_scale = count > 0 || first.definition.has_viewport;
        let scale = rest.first().filter(|effect| takes_scale && effect.name() == "scale");
        let scaler = scale.map(|scale| scale.scaling(graph, image)).transpose()?;
        let members = row.iter().flat_map(|Effect { definition, settings }| {
            definition.hooks.iter().map(move |file| Member { file, settings })
        });
        image = match count {
            0 => first.lower_with(scaler, graph, image, warnings)?,
            _ => hooks::lower(&members.collect::<Vec<_>>(), scaler, graph, image, warnings)?,
        };
        effects = &rest[usize::from(scale.is_some())..];
    }
    Ok(image)
}

impl Effect {
    /// For `scale`: what it would do to `image`.
    fn scaling(&self, graph: &mut Graph, image: ImageId) -> Result<Scaler> {
        builtin::scaling(&Lowering::new(self.name(), &self.settings, graph, image, &mut Vec::new()))
            .map_err(|cause| cause.about(self.name()))
    }

    /// Adds the nodes that apply it to `image`, and gives the result.
    pub(crate) fn lower(
        &self,
        graph: &mut Graph,
        image: ImageId,
        warnings: &mut Vec<String>,
    ) -> Result<ImageId> {
        self.lower_with(None, graph, image, warnings)
    }

    fn lower_with(
        &self,
        viewport: Option<Scaler>,
        graph: &mut Graph,
        image: ImageId,
        warnings: &mut Vec<String>,
    ) -> Result<ImageId> {
        let mut lowering = Lowering::new(self.name(), &self.settings, graph, image, warnings);
        lowering.viewport = viewport;
        for content in &self.settings.contents {
            if let Content::Picture(picture) = content {
                picture.warnings.iter().for_each(|warning| lowering.warn(warning));
            }
        }
        let lowered = lowering.bind_videos().and_then(|()| (self.definition.lower)(&mut lowering));
        lowered.map_err(|cause| cause.about(self.name()))?;
        Ok(lowering.finish())
    }
}

/// The chains' numbers, each after those whose results it takes. Those of side inputs come as early
/// as can be, so that a wrong name can be told from them all.
fn order(chains: &[Chain], parents: &[Option<usize>]) -> Result<Vec<usize>> {
    let needs = |chain: usize| {
        let Chain { effects, side, .. } = &chains[chain];
        let is_read = |name| {
            side.is_none() || effects.iter().flat_map(Effect::videos).any(|video| video == name)
        };
        let sides =
            (0..chains.len()).filter(|other| chains[*other].side.as_ref().is_some_and(is_read));
        sides.chain(parents[chain]).collect()
    };
    order::by_needs(chains.len(), needs).map_err(|cycle| {
        let cycle = || cycle.iter().map(|chain| &chains[*chain]);
        let sides: Vec<_> =
            cycle().filter_map(|chain| Some(chain.side.as_ref()?.to_string())).collect();
        let names: Vec<_> =
            cycle().filter_map(|chain| chain.name.as_deref()).map(excerpt).collect();
        match sides.is_empty() {
            true => error!(Usage, "the branches form a cycle: {}", names.join(" comes after ")),
            false => error!(Usage, "the sources form a cycle: {}", sides.join(" reads ")),
        }
    })
}

/// For each chain, the number of the one that it follows.
fn parents(chains: &[Chain]) -> Result<Vec<Option<usize>>> {
    let branches = chains.iter().filter(|chain| chain.side.is_none()).count() - 1;
    if branches > MAX_BRANCHES {
        bail!(Usage, "a job may have {MAX_BRANCHES} branches, not {branches}");
    }
    let names: Vec<_> = chains.iter().filter_map(|chain| chain.name.as_deref()).collect();
    if let Some(twice) = (0..names.len()).find(|index| names[..*index].contains(&names[*index])) {
        bail!(Usage, "two branches are called {}", excerpt(names[twice]));
    }
    let parent = |(index, chain): (usize, &Chain)| match &chain.after {
        None => Ok((index > 0 && chain.side.is_none()).then_some(0)),
        Some(name) if names.is_empty() => {
            bail!(Usage, "unknown branch {}; no branch has a name", excerpt(name))
        }
        Some(name) => (chains.iter().position(|other| other.name.as_ref() == Some(name)).map(Some))
            .ok_or_else(|| unknown_name("branch", name, &names)),
    };
    chains.iter().enumerate().map(parent).collect()
}
