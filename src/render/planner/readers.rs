//! Works back from the outputs to find which images are needed, and by whom.
//!
//! An image that nothing needs is never planned, and so dead passes go. One that has several
//! readers is made once for them all.
//!
//! But an output must not suffer from its neighbours. From a 4:2:0 input, an RGB output wants its
//! chroma interpolated before it is scaled, and a 4:2:0 output wants it left as it is. So an image
//! is planned once for each subsampling that is wanted of it: these are its *versions*. A shader
//! pass or a render step has one version only, made from the finest chroma that any output wants.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    effect::{Graph, ImageId, Operation, PassInput, Precision, RowOrder},
    video::Subsampling,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Version {
    pub image: ImageId,
    /// The coarsest chroma that its outputs can do with.
    pub wanted: Subsampling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Consumer {
    Node(ImageId),
    /// All the shaders that sample it in this form. They share one texture.
    Shaders(SampledForm),
    Output(usize),
}

/// How an image is stored for shaders to sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SampledForm {
    pub row_order: RowOrder,
    pub channels: u32,
    pub precision: Precision,
    /// The coarsest blocks of pixels that may take one chroma sample as it is, with no interpolation.
    pub subsampling: Subsampling,
}

impl SampledForm {
    /// With a colour of its own for each pixel.
    pub fn new(row_order: RowOrder, channels: u32, precision: Precision) -> Self {
        Self { row_order, channels, precision, subsampling: [1, 1] }
    }

    /// That in which the node of `version` samples its input with this index, if it samples that.
    pub fn of(graph: &Graph, version: Version, index: usize) -> Option<Self> {
        let node = &graph[version.image];
        match &node.operation {
            Operation::Shader(pass, row_order) => {
                let PassInput { row_order: read_order, channels, precision, .. } =
                    pass.inputs[index];
                Some(Self::new(read_order.unwrap_or(*row_order), channels, precision))
            }
            Operation::Pointwise(function) => {
                let plain = Self::new(RowOrder::TopDown, 4, Precision::Unorm16);
                let is_deep = graph[node.inputs[index].image].stream.format.depth() > 8;
                let precision = if is_deep { Precision::Float32 } else { Precision::Float16 };
                Some(match function.bindings.videos[index.checked_sub(1)?].is_exact {
                    true => Self { precision, subsampling: version.wanted, ..plain },
                    false => plain,
                })
            }
            other => Some(Self::new(row_order(other)?, 4, Precision::Unorm16)),
        }
    }
}

/// In what form a reader takes an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    /// It goes on with each pixel's own colour.
    Pixels,
    /// It filters planes, on which other work may still be put off.
    Filtering,
    /// It takes planes with nothing put off.
    Planes,
    /// It draws the image into another format.
    Conversion,
}

impl Consumer {
    pub fn need(self, graph: &Graph) -> Need {
        let Self::Node(image) = self else { return Need::Conversion };
        match graph[image].operation {
            Operation::Pointwise(_) | Operation::Remap(_) | Operation::Retime(_) => Need::Pixels,
            Operation::Resample(_) => Need::Filtering,
            _ => Need::Planes,
        }
    }
}

pub(super) struct Readers<'a> {
    graph: &'a Graph,
    /// For each image, the finest chroma of any output that depends on it.
    finest: BTreeMap<ImageId, Subsampling>,
    /// Every version that is needed, each after those that it is made from.
    pub of: BTreeMap<Version, BTreeSet<Consumer>>,
}

/// The row order in which an operation samples its inputs, if it does.
pub(super) fn row_order(operation: &Operation) -> Option<RowOrder> {
    match operation {
        Operation::Shader(_, row_order) => Some(*row_order),
        Operation::RenderStep(_) => Some(RowOrder::BottomUp),
        _ => None,
    }
}

fn finer(a: Subsampling, b: Subsampling) -> Subsampling {
    [0, 1].map(|axis| a[axis].min(b[axis]))
}

impl<'a> Readers<'a> {
    /// For these of the graph's outputs. A render step is needed even if nothing reads what it
    /// draws, since the caller's code may do more than draw. So is a shader with side effects.
    pub fn find(graph: &'a Graph, outputs: &[usize]) -> Self {
        let output = |&index: &usize| {
            let output = &graph.outputs[index];
            (output.image, output.stream.format.subsampling(), Some(Consumer::Output(index)))
        };
        let steps = graph.images().filter(|image| match &graph[*image].operation {
            Operation::Shader(pass, _) => pass.has_side_effects(),
            other => matches!(other, Operation::RenderStep(_)),
        });
        let roots: Vec<_> =
            outputs.iter().map(output).chain(steps.map(|step| (step, [1, 1], None))).collect();
        let mut readers = Self { graph, finest: BTreeMap::new(), of: BTreeMap::new() };

        let mut open: Vec<_> = roots.iter().map(|&(image, wanted, _)| (image, wanted)).collect();
        while let Some((image, wanted)) = open.pop() {
            let finest = readers.finest.get(&image).map_or(wanted, |known| finer(*known, wanted));
            if readers.finest.insert(image, finest) != Some(finest) {
                open.extend(graph[image].inputs.iter().map(|edge| (edge.image, finest)));
            }
        }

        let mut open: Vec<_> = roots
            .iter()
            .map(|&(image, wanted, reader)| (readers.version(image, wanted), reader))
            .collect();
        while let Some((version, reader)) = open.pop() {
            if !readers.of.contains_key(&version) {
                let form_of = |index| {
                    SampledForm::of(graph, version, index)
                        .map_or(Consumer::Node(version.image), Consumer::Shaders)
                };
                let inputs = readers.inputs(version).into_iter().enumerate();
                open.extend(inputs.map(|(index, input)| (input, Some(form_of(index)))));
            }
            readers.of.entry(version).or_default().extend(reader);
        }
        readers
    }

    /// The version of each input from which `version` is made.
    pub fn inputs(&self, Version { image, wanted }: Version) -> Vec<Version> {
        let node = &self.graph[image];
        let wanted = match &node.operation {
            Operation::Split(split) => split.subsampling,
            Operation::Shader(..) | Operation::RenderStep(_) => self.finest[&image],
            _ => wanted,
        };
        node.inputs.iter().map(|edge| self.version(edge.image, wanted)).collect()
    }

    /// The version that serves a reader who can do with `wanted`. Chroma is never made coarser
    /// before the last pass, so all who ask for less than the image's source has get the same.
    fn version(&self, image: ImageId, wanted: Subsampling) -> Version {
        Version { image, wanted: finer(self.graph.subsampling(image), wanted) }
    }
}
