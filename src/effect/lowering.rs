//! Lowering: an effect adds its nodes to a graph.

use super::{
    BoundVideo, Components, Edge, EffectName, Graph, ImageId, Lifetime, Operation, PassInput,
    RowOrder, Scaler, Settings, ShaderPass, Steering,
    graph::{PassSource, order},
};
use crate::{
    error::{Result, bail, error, excerpt},
    video::VideoInfo,
};

const MAX_TARGET_BYTES: u64 = 2 << 30;

/// What an effect has to work with while it is lowered.
pub(super) struct Lowering<'a> {
    pub settings: &'a Settings,
    /// The stream that the effect is given. It changes this to the one that it gives.
    pub stream: VideoInfo,
    pub graph: &'a mut Graph,
    name: EffectName,
    /// The image that the next node will be made from.
    pub image: ImageId,
    /// The side inputs that its parameters name.
    pub videos: Vec<BoundVideo>,
    /// What the `scale` after it would do, if it takes that as its viewport.
    pub viewport: Option<Scaler>,
    /// Its nodes that have tags of their own.
    apart: Vec<ImageId>,
    warnings: &'a mut Vec<String>,
}

impl<'a> Lowering<'a> {
    /// For the effect called `name`, which is given `image`.
    pub fn new(
        name: &str,
        settings: &'a Settings,
        graph: &'a mut Graph,
        image: ImageId,
        warnings: &'a mut Vec<String>,
    ) -> Self {
        Self {
            settings,
            stream: graph[image].stream,
            name: graph.new_name(name),
            graph,
            image,
            videos: Vec::new(),
            viewport: None,
            apart: Vec::new(),
            warnings,
        }
    }

    /// The effect's result. Its nodes get the tags of the stream that it gives.
    pub fn finish(self) -> ImageId {
        for image in
            self.graph.images().skip(self.name.id).filter(|image| !self.apart.contains(image))
        {
            let node = &mut self.graph.nodes[image.0];
            node.stream = VideoInfo { size: node.stream.size, ..self.stream };
        }
        self.image
    }

    pub fn steering(&self) -> Steering {
        self.graph.steering
    }

    /// Tells the user something, after the effect's name: "is left out: ...".
    pub fn warn(&mut self, text: impl std::fmt::Display) {
        let warning = format!("{} {text}", self.name.name);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Applies `operation` to the image so far.
    pub fn push(&mut self, operation: Operation) {
        let mut inputs = vec![self.image];
        if let Operation::Pointwise(function) = &operation {
            inputs.extend(function.bindings.videos.iter().map(|video| ImageId(video.node)));
        }
        self.image = self.add(operation, &inputs);
    }

    /// Adds a node that reads any images.
    pub fn add(&mut self, operation: Operation, inputs: &[ImageId]) -> ImageId {
        let (stream, edges) =
            (self.graph[self.image].stream, inputs.iter().map(|input| Edge::from(*input)));
        self.graph.add(operation, edges.collect(), &stream, &self.name)
    }

    /// What `operation` makes of another video's `image`. The result is like `stream`.
    pub fn add_apart(
        &mut self,
        operation: Operation,
        image: ImageId,
        stream: &VideoInfo,
    ) -> ImageId {
        self.apart.push(self.graph.add(operation, vec![image.into()], stream, &self.name));
        self.apart[self.apart.len() - 1]
    }

    /// What `operation` makes of the image so far, for passes to read. That image stays as it is.
    pub fn derive(&mut self, operation: Operation) -> PassSource {
        let inputs = vec![self.image.into()];
        PassSource::Node(self.graph.add(operation, inputs, &self.stream, &self.name).0)
    }

    /// Applies shader passes to the image so far. The last is the result, and gives the stream its
    /// size. The others may come in any order: each runs after those that it reads, and only if the
    /// result depends on it. An input that a pass's GLSL never names counts as not read.
    ///
    /// It fails for a name that no pass or two passes have, and for passes that read each other.
    pub fn push_passes(&mut self, mut passes: Vec<ShaderPass>, row_order: RowOrder) -> Result<()> {
        check_targets(&passes)?;
        let has_state = passes.iter().any(|pass| pass.target.lifetime != Lifetime::Frame);
        for pass in &mut passes {
            pass.bindings.macros.push(("tlHasState", has_state.into()));
            pass.inputs.extend(pass.bindings.videos.drain(..).map(PassInput::from));
        }
        // For each input of each pass: the pass that draws it, or none for an earlier image.
        let mut sources = Vec::new();
        for index in 0..passes.len() {
            let pass = &passes[index];
            let all =
                pass.inputs.iter().map(|input| Ok((input.clone(), source_of(input, &passes)?)));
            let mut used = all.collect::<Result<Vec<_>>>()?;
            used.retain(|(input, _)| pass.mentions(&input.sampler));
            let sounds = pass.bindings.sounds.iter().filter(|(name, _)| pass.mentions(name));
            passes[index].bindings.sounds = sounds.cloned().collect();
            passes[index].inputs = used.iter().map(|(input, _)| input.clone()).collect();
            sources.push(used.into_iter().map(|(_, source)| source).collect::<Vec<_>>());
        }
        let needs = |index: usize| {
            let current = sources[index].iter().flatten().filter(|(_, is_previous)| !is_previous);
            current.map(|(pass, _)| *pass).collect()
        };
        let order = order::by_needs(passes.len(), needs).map_err(|cycle| {
            let names: Vec<_> = cycle.iter().map(|pass| excerpt(&passes[*pass].name)).collect();
            error!(
                Effect,
                "its passes form a cycle: {}; one of them must read the frame before",
                names.join(" reads ")
            )
        })?;

        let (video, first) = (self.image, self.graph.nodes.len());
        let image_of =
            |pass| ImageId(first + order.iter().take_while(|other| **other != pass).count());
        for &index in &order {
            let edge = |(source, input): (&Option<_>, &PassInput)| match (*source, &input.source) {
                (Some((pass, is_previous)), _) => Edge { image: image_of(pass), is_previous },
                (None, &PassSource::Node(node)) => ImageId(node).into(),
                (None, _) => video.into(),
            };
            let operation = Operation::Shader(passes[index].clone().into(), row_order);
            self.graph.add(
                operation,
                sources[index].iter().zip(&passes[index].inputs).map(edge).collect(),
                &self.stream,
                &self.name,
            );
        }
        self.image = image_of(passes.len() - 1);
        self.stream.size = self.graph[self.image].stream.size;
        Ok(())
    }
}

fn check_targets(passes: &[ShaderPass]) -> Result<()> {
    match passes.last().map(|pass| pass.target.components) {
        None => bail!(Effect, "it has no pass"),
        Some(Components::Data(_)) => bail!(Effect, "its last pass must draw colours"),
        Some(_) => {}
    }
    for (index, ShaderPass { name, target, .. }) in passes.iter().enumerate() {
        target.size.checked()?;
        if !name.is_empty() && passes[..index].iter().any(|earlier| earlier.name == *name) {
            bail!(Effect, "two passes are called {}", excerpt(name));
        }
    }
    if passes.iter().map(|pass| pass.target.bytes()).sum::<u64>() > MAX_TARGET_BYTES {
        bail!(
            Effect,
            "the targets of a shader's passes may have {} GiB in all",
            MAX_TARGET_BYTES >> 30
        );
    }
    Ok(())
}

/// The index of the pass that draws `input`, and whether it is the previous frame's.
fn source_of(input: &PassInput, passes: &[ShaderPass]) -> Result<Option<(usize, bool)>> {
    let (name, is_previous) = match &input.source {
        PassSource::Video | PassSource::Node(_) => return Ok(None),
        PassSource::Pass(name) => (name, false),
        PassSource::Previous(name) => (name, true),
    };
    let Some(index) = passes.iter().position(|pass| pass.name == *name) else {
        bail!(Effect, "a pass reads {}, which no pass draws", excerpt(name));
    };
    if is_previous && passes[index].target.lifetime == Lifetime::Frame {
        bail!(
            Effect,
            "a pass reads the frame before of {}, which is not persistent",
            excerpt(name)
        );
    }
    Ok(Some((index, is_previous)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        effect::graph::{Bindings, PassTarget, ShaderStage},
        video::{PixelFormat, Ratio, Size},
    };

    /// Lowers passes that are written `name:source,source`. A `'` after a name is its previous frame
    /// or, for the pass itself, makes it persistent.
    fn lower(passes: &str) -> Result<Vec<String>> {
        let stream = VideoInfo::new(Size::new(4, 4), PixelFormat::Rgba, Ratio::DEFAULT_RATE);
        let pass = |text: &str| {
            let (name, sources) = text.split_once(':').unwrap();
            let fragment = ShaderStage::new("", None, "$input0 $input1");
            let mut pass =
                ShaderPass::new(fragment, Bindings::default(), PassTarget::rgba(stream.size));
            pass.name = name.replace('\'', "");
            pass.target.lifetime =
                if name.ends_with('\'') { Lifetime::Persistent } else { Lifetime::Frame };
            sources.split(',').enumerate().fold(pass, |pass, (index, name)| {
                let source = match name.strip_suffix('\'') {
                    _ if name == "video" => PassSource::Video,
                    Some(name) => PassSource::Previous(name.into()),
                    None => PassSource::Pass(name.into()),
                };
                pass.reading(&format!("input{index}"), source)
            })
        };
        let (mut graph, settings, mut warnings) =
            (Graph::new(Steering::Fixed), Settings::default(), Vec::new());
        let input = graph.add_input(&stream);
        let mut effect = Lowering::new("toy", &settings, &mut graph, input, &mut warnings);
        effect.push_passes(passes.split_whitespace().map(pass).collect(), RowOrder::TopDown)?;
        let result = effect.finish();
        let edge =
            |edge: &Edge| format!("{}{}", edge.image.0, if edge.is_previous { "'" } else { "" });
        let nodes = graph.nodes[1..]
            .iter()
            .map(|node| node.inputs.iter().map(edge).collect::<Vec<_>>().join(","));
        Ok(nodes.chain([format!("= {}", result.0)]).collect())
    }

    #[test]
    fn passes_run_after_those_that_they_read() {
        assert_eq!(lower("a:b,c' b:video c':a").unwrap(), ["0", "1,3'", "2", "= 3"]);
        assert_eq!(lower("a:b b:video").unwrap(), ["0", "1", "= 1"]);
        // The GLSL does not name a third input.
        assert_eq!(lower("a:video,video,a").unwrap(), ["0,0", "= 1"]);
    }

    #[test]
    fn a_bad_graph_is_refused_by_name() {
        for (passes, cause) in [
            ("a:b b:c c:b", "cycle: `b` reads `c` reads `b`"),
            ("a:a", "cycle: `a` reads `a`"),
            ("a:video b:blurred", "reads `blurred`, which no pass draws"),
            ("a:a'", "`a`, which is not persistent"),
            ("a:video a:video", "two passes are called `a`"),
            ("", "no pass"),
        ] {
            let message = lower(passes).unwrap_err().to_string();
            assert!(message.contains(cause), "{passes}: {message}");
        }
    }
}
