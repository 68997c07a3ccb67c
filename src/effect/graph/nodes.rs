//! The graph: the one description of a job's work. It is plain data, with no GL.
//!
//! Each node makes one image from others. Effects lower to nodes, and the planner knows nodes alone.
//! For `-e glow.fs -o full.mp4 -o small.mp4 --then scale:640x360`, where `glow.fs` has two passes:
//!
//! ```text
//!            ┌─────────────────────────┐
//!            │                         ▼
//! 0 Input ───┴─▶ 1 Shader "bright" ─▶ 2 Shader ─┬──────────────────▶ output 0
//!                                               └─▶ 3 Resample ────▶ output 1
//! ```
//!
//! A node comes after those whose images it reads, so a graph has no cycle. The one exception is an
//! edge to the *previous* frame's image, which may lead to any shader pass, and so allows feedback.

use super::{Filter, Operation, Pointwise, Resample};
use crate::{
    effect::{Code, SideName, Span, params::Keyframes},
    video::{Model, Subsampling, VideoInfo},
};

pub(crate) const FLATTEN: &str = include_str!("../../../shaders/functions/flatten.glsl");

/// An image, by the index of the node that makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ImageId(pub usize);

/// One input of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub image: ImageId,
    /// Whether it is that image as it was in the frame before.
    pub is_previous: bool,
}

impl From<ImageId> for Edge {
    fn from(image: ImageId) -> Self {
        Self { image, is_previous: false }
    }
}

/// The effect that a node is part of. Two effects of one name differ in their `id`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct EffectName {
    pub id: usize,
    pub name: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub operation: Operation,
    /// An input has none. A shader pass, a merge or a function that reads videos has several, and any
    /// other node has one.
    pub inputs: Vec<Edge>,
    /// The image that it makes: its size, its colour tags, and whether it has alpha. Only a shader
    /// pass also chooses how that is stored; for the rest the planner does, if it is stored at all.
    pub stream: VideoInfo,
    /// One, unless the planner has joined nodes.
    pub effects: Vec<EffectName>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct GraphOutput {
    pub image: ImageId,
    /// How its sink wants it.
    pub stream: VideoInfo,
    /// The number of the chain whose end it is. Outputs of one chain are the same image however the
    /// job is steered.
    pub chain: usize,
}

/// Whether parameters may change while the video runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Steering {
    /// They may not, so shaders and plans can rest on their values.
    Fixed,
    Live,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    pub inputs: Vec<ImageId>,
    pub outputs: Vec<GraphOutput>,
    pub steering: Steering,
    /// For each side input whose own effects are lowered: its number, and their result.
    pub sides: Vec<(SideName, usize, ImageId)>,
    pub span: Span,
    /// Whether an effect goes by where the span ends.
    pub reads_end: bool,
    /// Whether an effect draws subtitles that the input has.
    pub draws_own_subtitles: bool,
    /// The number of the input that the chain which is being lowered starts from.
    pub chain_input: usize,
    /// The gains by which the chain that is being lowered fades the sound.
    pub sound_fades: Vec<Keyframes>,
}

impl std::ops::Index<ImageId> for Graph {
    type Output = Node;

    fn index(&self, image: ImageId) -> &Node {
        &self.nodes[image.0]
    }
}

impl Graph {
    pub fn new(steering: Steering) -> Self {
        let (nodes, inputs, outputs, sides, span) = Default::default();
        Self {
            nodes,
            inputs,
            outputs,
            steering,
            sides,
            span,
            reads_end: false,
            chain_input: 0,
            draws_own_subtitles: false,
            sound_fades: Vec::new(),
        }
    }

    /// Every image, each after those that it is made from.
    pub fn images(&self) -> impl Iterator<Item = ImageId> + use<> {
        (0..self.nodes.len()).map(ImageId)
    }

    /// Whether a shader listens to the sound.
    pub fn hears(&self) -> bool {
        self.nodes.iter().any(|node| {
            matches!(&node.operation, Operation::Shader(pass, _) if !pass.bindings.sounds.is_empty())
        })
    }

    /// `image`, the first that it is made from, and so on back to where its samples come from.
    fn ancestry(&self, image: ImageId) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(&self[image]), |node| match node.operation {
            Operation::Input(_)
            | Operation::Shader(..)
            | Operation::RenderStep(_)
            | Operation::Split(_)
            | Operation::Merge(_) => None,
            _ => Some(&self[node.inputs[0].image]),
        })
    }

    /// How fine the chroma is that `image` comes with.
    pub fn subsampling(&self, image: ImageId) -> Subsampling {
        let source = self.ancestry(image).last().expect("it starts with the image");
        match &source.operation {
            Operation::Input(_) => source.stream.format.subsampling(),
            Operation::Merge(merge) => merge.subsampling,
            _ => [1, 1],
        }
    }

    /// Whether `image` is of a grey stream, to which no effect can have given colour.
    pub fn is_grey(&self, image: ImageId) -> bool {
        self.ancestry(image).all(|node| match &node.operation {
            Operation::Input(_) => node.stream.format.model() == Model::Gray,
            Operation::Merge(merge) => merge.chroma.is_none(),
            Operation::Pointwise(_) | Operation::Shader(..) | Operation::RenderStep(_) => false,
            _ => true,
        })
    }

    pub fn add_input(&mut self, stream: &VideoInfo) -> ImageId {
        let input =
            self.add(Operation::Input(self.inputs.len()), Vec::new(), stream, &self.new_name(""));
        self.inputs.push(input);
        input
    }

    /// The name for an effect whose nodes come next.
    pub fn new_name(&self, name: &str) -> EffectName {
        EffectName { id: self.nodes.len(), name: name.into() }
    }

    /// Adds a node. Its image is like `stream`, but for a size that the operation sets.
    pub fn add(
        &mut self,
        operation: Operation,
        inputs: Vec<Edge>,
        stream: &VideoInfo,
        effect: &EffectName,
    ) -> ImageId {
        let mut stream = *stream;
        stream.size = operation.size().unwrap_or(stream.size);
        self.nodes.push(Node { operation, inputs, stream, effects: vec![effect.clone()] });
        ImageId(self.nodes.len() - 1)
    }

    /// Makes `image` an output in the form `wanted`. It is scaled if the size differs, and put over
    /// black if an effect has made parts transparent and the format has no alpha.
    pub fn add_output(&mut self, mut image: ImageId, wanted: &VideoInfo, chain: usize) {
        let stream = self[image].stream;
        let mut append = |name, operation| {
            let stream = self[image].stream;
            image = self.add(operation, vec![image.into()], &stream, &self.new_name(name));
        };
        if stream.size != wanted.size {
            append(
                "scale",
                Operation::Resample(Resample::between(stream.size, wanted.size, Filter::Lanczos)),
            );
        }
        if stream.is_keyed && !wanted.format.has_alpha() {
            append(
                "over black",
                Operation::Pointwise(Pointwise::new(Code::new("flatten", FLATTEN))),
            );
        }
        self.outputs.push(GraphOutput { image, stream: *wanted, chain });
    }
}
