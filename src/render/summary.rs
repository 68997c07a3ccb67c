//! A plan in words and numbers, for people and programs.

use std::collections::HashMap;

use serde::Serialize;

use super::{
    Driver, Passes, Plan,
    codegen::{self, Asset, Binding, Draw},
    ir::{Kernel, PackedStream, Pass, TextureRef},
};
use crate::{edit_list::ClipInfo, gl::TextureSpan, video::Size};

/// What a job would do on the GPU. Serialized, this is what `trilane plan --json` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlanInfo {
    /// The frames that are uploaded.
    pub inputs: Vec<ImageInfo>,
    /// In the order in which they are drawn.
    pub passes: Vec<PassInfo>,
    /// One for each sink.
    pub outputs: Vec<OutputInfo>,
    /// Texture memory.
    pub memory: MemoryInfo,
    /// If the input is a sequence, its clips. A loop has those of one round.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub clips: Vec<ClipInfo>,
}

/// An image that a pass reads or writes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ImageInfo {
    /// `input`, `output 2`, `image 3` for what pass 3 writes, or `image 3 of the frame before`.
    pub name: String,
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// FFmpeg's name of a pixel format or, for what users' shaders sample, GLSL's of a texture's.
    pub format: String,
}

/// The draws that make one image.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PassInfo {
    /// The name of its slices in a trace. Those of a compute shader have `, compute` after it.
    pub label: String,
    /// The effects that are fused into it. One with several passes is named in each.
    pub effects: Vec<String>,
    /// `packed` with the size of a block, `plain`, or `sampling` for a user's shader.
    pub form: String,
    /// How it runs. `Auto` means that it can run either way, and the GPU decides.
    pub runs_as: Passes,
    /// What it uses that only a draw has, if anything.
    pub needs_of_a_draw: Option<String>,
    /// Without the pictures and tables that never change.
    pub reads: Vec<ImageInfo>,
    /// Its result.
    pub writes: ImageInfo,
    /// One for each draw. They are not serialized.
    #[serde(skip)]
    pub programs: Vec<ProgramSource>,
}

/// The GLSL of one draw, as the driver gets it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProgramSource {
    /// The vertex shader.
    pub vertex: String,
    /// The fragment shader.
    pub fragment: String,
    /// The compute shader, if it is one. The other two are then empty.
    pub compute: Option<String>,
}

/// What one sink gets.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OutputInfo {
    /// Its frames.
    #[serde(flatten)]
    pub image: ImageInfo,
    /// If no pass writes it: the input or the earlier output whose bytes it has. Insets that are
    /// copied in follow, as in `input 1 under input 2`.
    pub same_as: Option<String>,
}

/// The bytes of a job's textures. Drivers add padding, and the buffers for transfers are not counted.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct MemoryInfo {
    /// The slots of both rings.
    pub rings: u64,
    /// The images between passes.
    pub between_passes: u64,
    /// Pictures, LUTs, the weights of filters, and shaders' own textures and buffers.
    pub assets: u64,
    /// The sum.
    pub total: u64,
}

impl PlanInfo {
    /// For rings of `slots` slots each.
    pub(crate) fn new(plan: &Plan, slots: usize, passes: Passes) -> Self {
        let images = Images::new(plan);
        let driver = Driver { dispatches: passes == Passes::Compute, ..Driver::USUAL };
        let draws: Vec<_> =
            plan.passes.iter().map(|pass| codegen::draws(plan, pass, &driver)).collect();
        let output = |index| {
            let first = first_twin(plan, index);
            let mut inputs = plan.passed_through.iter();
            let input = inputs.find(|(_, textures)| images.output_of[textures.start] == first);
            let same_as = match input {
                Some((input, _)) => {
                    let insets = plan.pastes.iter().map(|paste| images.input(paste.input).name);
                    Some(insets.fold(images.input(*input).name, |all, inset| {
                        format!("{all} under {inset}")
                    }))
                }
                None => (first != index).then(|| images.output(first).name),
            };
            OutputInfo { image: images.output(index), same_as }
        };
        Self {
            clips: Vec::new(),
            inputs: (0..plan.inputs.len()).map(|index| images.input(index)).collect(),
            passes: plan
                .passes
                .iter()
                .zip(&draws)
                .map(|(pass, draws)| images.describe(pass, draws, passes))
                .collect(),
            outputs: (0..plan.outputs.len()).map(output).collect(),
            memory: memory(plan, slots, &draws.concat()),
        }
    }
}

/// The first output that has the same bytes as this one.
fn first_twin(plan: &Plan, output: usize) -> usize {
    (0..output).find(|other| plan.layout(*other) == plan.layout(output)).unwrap_or(output)
}

/// Which image each of a plan's textures belongs to.
struct Images<'a> {
    plan: &'a Plan,
    /// For each texture of the output slot, the first output that has it.
    output_of: Vec<usize>,
    /// For each work texture, the pass that writes it.
    writer_of: HashMap<usize, usize>,
}

impl<'a> Images<'a> {
    fn new(plan: &'a Plan) -> Self {
        let distinct =
            (0..plan.outputs.len()).filter(|output| first_twin(plan, *output) == *output);
        let output_of =
            distinct.flat_map(|output| vec![output; plan.outputs[output].packing.textures.len()]);
        let mut writer_of = HashMap::new();
        for (index, pass) in plan.passes.iter().enumerate() {
            for texture in pass.kernels.iter().flat_map(|kernel| kernel.writes()) {
                if let TextureRef::Work(texture) = texture {
                    writer_of.insert(texture, index);
                }
            }
        }
        Self { plan, output_of: output_of.collect(), writer_of }
    }

    fn input(&self, index: usize) -> ImageInfo {
        let name = if self.plan.inputs.len() > 1 {
            format!("input {}", index + 1)
        } else {
            "input".into()
        };
        ImageInfo::of_stream(name, &self.plan.inputs[index])
    }

    fn output(&self, index: usize) -> ImageInfo {
        ImageInfo::of_stream(format!("output {}", index + 1), &self.plan.outputs[index])
    }

    fn of(&self, texture: TextureRef) -> ImageInfo {
        let written = |texture, when| {
            let index = self.writer_of[&texture];
            let Pass { size, format, .. } = &self.plan.passes[index];
            ImageInfo::new(format!("image {}{when}", index + 1), *size, format.clone())
        };
        match texture {
            TextureRef::Input { input, .. } => self.input(input),
            TextureRef::Output(index) => self.output(self.output_of[index]),
            TextureRef::Work(index) => written(index, ""),
            TextureRef::Previous(index) => written(index, " of the frame before"),
        }
    }

    fn describe(&self, pass: &Pass, draws: &[Draw], asked: Passes) -> PassInfo {
        let mut reads = Vec::new();
        // What a repack reads is of its own pass.
        let kernels = pass.kernels.iter().filter(|kernel| !matches!(kernel, Kernel::Repack(_)));
        for image in kernels.flat_map(Kernel::reads).map(|texture| self.of(texture)) {
            if !reads.contains(&image) {
                reads.push(image);
            }
        }
        let program = |draw: &Draw| {
            let (vertex, fragment, compute) = match draw.sources()[..] {
                [vertex, fragment] => (vertex, fragment, None),
                _ => ("", "", Some(draw.stages[0].text().into())),
            };
            ProgramSource { vertex: vertex.into(), fragment: fragment.into(), compute }
        };
        let needs_of_a_draw = pass.needs_of_a_draw();
        PassInfo {
            runs_as: match (draws.iter().any(Draw::is_dispatch), &needs_of_a_draw) {
                (true, _) => Passes::Compute,
                (false, Some(_)) => Passes::Draw,
                (false, None) => asked,
            },
            needs_of_a_draw,
            label: pass.label.to_string(),
            effects: pass.effects.clone(),
            form: pass.form.clone(),
            reads,
            writes: self.of(pass.kernels[pass.kernels.len() - 1].writes()[0]),
            programs: draws.iter().map(program).collect(),
        }
    }
}

impl ImageInfo {
    fn new(name: String, Size { width, height }: Size, format: String) -> Self {
        Self { name, width, height, format }
    }

    fn of_stream(name: String, stream: &PackedStream) -> Self {
        Self::new(name, stream.info.size, stream.info.format.to_string())
    }
}

fn memory(plan: &Plan, slots: usize, draws: &[Draw]) -> MemoryInfo {
    let bytes = |span: &TextureSpan| {
        [span.size.width, span.size.height, span.texel.bytes()]
            .map(u64::from)
            .iter()
            .product::<u64>()
    };
    let spans =
        plan.inputs.iter().flat_map(|input| &input.packing.textures).chain(&plan.output_textures);
    let rings = slots as u64 * spans.map(bytes).sum::<u64>();

    let mut distinct: Vec<&Asset> = Vec::new();
    for binding in draws.iter().flat_map(|draw| &draw.bindings) {
        if let Binding::Asset(asset) = binding
            && !distinct.contains(&asset)
        {
            distinct.push(asset);
        }
    }
    let mut resources = Vec::new();
    for resource in draws.iter().flat_map(|draw| &draw.resources) {
        if !resources.contains(&resource) {
            resources.push(resource);
        }
    }
    let resources = resources.iter().map(|resource| resource.bytes().len() as u64);
    let assets = distinct.iter().map(|asset| asset.bytes()).chain(resources).sum();
    let between_passes = plan.pool.bytes();
    MemoryInfo { rings, between_passes, assets, total: rings + between_passes + assets }
}
