//! Goes through a graph's images from the inputs on, and plans each that is needed.

use std::collections::BTreeMap;

use super::{
    builder::{Description, PlanBuilder},
    pending::PendingImage,
    readers::{Consumer, Readers, SampledForm, Version, row_order},
    slots::{OutputTarget, SeparateOutputs},
};
use crate::{
    effect::{Edge, Graph, ImageId, Operation, PassTarget, RowOrder, ShaderPass},
    render::{
        Plan,
        ir::{
            Image, Kernel, PackedStream, RenderStepKernel, ShaderKernel, TextureRef, WorkTexture,
        },
    },
};

/// Adds the passes that fill `targets`, which are those of `plan`'s outputs by their numbers. It
/// gives those of them whose planes could be drawn one by one.
pub(super) fn plan_passes(
    graph: &Graph,
    plan: &Plan,
    mut targets: BTreeMap<usize, OutputTarget>,
    builder: &mut PlanBuilder,
) -> SeparateOutputs {
    let mut separable = SeparateOutputs::new();
    let outputs: Vec<_> = targets.keys().copied().collect();
    let readers = Readers::find(graph, &outputs);
    let (images, sampled, drawn) = Default::default();
    let mut walk = Walk { graph, readers: &readers, builder, images, sampled, drawn };
    for (&version, reading) in &readers.of {
        let mut image = walk.make(version, &plan.inputs);
        if reading.len() > 1 {
            let needs: Vec<_> = reading.iter().map(|reader| reader.need(graph)).collect();
            image.share(&needs, walk.builder);
        }
        // Outputs are drawn at once, so that the image's textures are free as early as can be.
        for reader in reading {
            let Consumer::Output(index) = *reader else { continue };
            let OutputTarget { mut target, triples } =
                targets.remove(&index).expect("an output reads one image");
            if graph.outputs.len() > 1 {
                target.name += &format!(" for output {}", index + 1);
            }
            let output = &plan.outputs[index];
            let blocks = image.separate_blocks(&output.info, walk.builder);
            separable.extend(blocks.map(|blocks| (index, blocks)));
            let repack =
                triples.map(|triples| walk.builder.divert(&mut target, &triples, &output.packing));
            image.clone().finish(target, walk.builder);
            walk.builder.extend_pass(repack);
        }
        walk.images.insert(version, image);
    }
    separable
}

struct Walk<'a> {
    graph: &'a Graph,
    readers: &'a Readers<'a>,
    builder: &'a mut PlanBuilder,
    /// Those that have been planned so far.
    images: BTreeMap<Version, PendingImage>,
    /// The texture from which shaders sample an image.
    sampled: BTreeMap<(Version, SampledForm), TextureRef>,
    /// The number of the work texture that a shader pass draws to.
    drawn: BTreeMap<ImageId, usize>,
}

impl Walk<'_> {
    fn make(&mut self, version: Version, inputs: &[PackedStream]) -> PendingImage {
        let node = &self.graph[version.image];
        if let Operation::Input(index) = node.operation {
            let PackedStream { info, packing } = &inputs[index];
            return PendingImage::new(Image::of_input(index, info, packing), info, version.wanted);
        }
        if let Some(row_order) = row_order(&node.operation) {
            return self.draw(version, row_order);
        }
        let inputs = self.readers.inputs(version);
        let forms = (0..inputs.len()).map(|index| SampledForm::of(self.graph, version, index));
        let videos = inputs.iter().zip(forms).filter_map(|(input, form)| Some((*input, form?)));
        let videos = videos
            .collect::<Vec<_>>()
            .into_iter()
            .map(|(input, form)| self.sample(input, form))
            .collect();
        let mut inputs = inputs.iter().map(|input| self.images[input].clone());
        match &node.operation {
            Operation::Merge(merge) => PendingImage::merged(inputs, merge, node, version.wanted),
            _ => inputs.next().expect("it has an input").then(node, videos, self.builder),
        }
    }

    /// Adds the pass of a shader or a render step.
    fn draw(&mut self, version: Version, row_order: RowOrder) -> PendingImage {
        let node = &self.graph[version.image];
        let versions = self.readers.inputs(version);
        let input = |(index, (edge, input)): (usize, (&Edge, Version))| {
            let form = SampledForm::of(self.graph, version, index).expect("it has a row order");
            let texture = match edge.is_previous {
                true => TextureRef::Previous(self.texture_of(edge.image)),
                false => self.sample(input, form),
            };
            (texture, self.target_of(edge.image).is_cube)
        };
        let inputs: Vec<_> = node.inputs.iter().zip(versions).enumerate().map(input).collect();
        let (shape, target) =
            (self.target_of(version.image), TextureRef::Work(self.texture_of(version.image)));
        let (kernel, part) = match &node.operation {
            Operation::Shader(pass, _) => (
                Kernel::Shader(ShaderKernel {
                    pass: ShaderPass { target: shape, ..*pass.clone() }.into(),
                    row_order,
                    inputs,
                    target,
                }),
                &*pass.name,
            ),
            &Operation::RenderStep(number) => (
                Kernel::RenderStep(RenderStepKernel {
                    number,
                    source: inputs[0].0,
                    target,
                    size: shape.size,
                }),
                "",
            ),
            _ => unreachable!("no other node has a row order"),
        };
        self.builder.add_sampling_pass(Description::of("RGBA", node, part), &shape, kernel);
        PendingImage::drawn(target, &shape, row_order, &node.stream)
    }

    fn sample(&mut self, version: Version, form: SampledForm) -> TextureRef {
        let convert = || self.images[&version].clone().into_rgba(form, self.builder);
        *self.sampled.entry((version, form)).or_insert_with(convert)
    }

    fn target_of(&self, image: ImageId) -> PassTarget {
        match &self.graph[image].operation {
            Operation::Shader(pass, _) => PassTarget {
                precision: self.builder.driver.stores(pass.target.precision),
                ..pass.target
            },
            _ => PassTarget::rgba(self.graph[image].stream.size),
        }
    }

    /// The work texture of a pass. A reader of its previous frame may ask before it is planned.
    fn texture_of(&mut self, image: ImageId) -> usize {
        let target = self.target_of(image);
        *self.drawn.entry(image).or_insert_with(|| {
            let flat = WorkTexture::sampled(target.size, target.channels(), target.precision);
            self.builder
                .texture(WorkTexture { layers: if target.is_cube { 6 } else { 1 }, ..flat });
            self.builder.textures.len() - 1
        })
    }
}
