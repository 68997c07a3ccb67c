//! The planner: a pure function from a chain and its outputs to a plan.

mod builder;
mod deferred;
mod pending;
mod pool;

use builder::PlanBuilder;
use pending::PendingImage;

use super::ir::{Form, Image, Kernel, PackedStream, Packing, Pass, Plan, RawKernel, Target, block};
use crate::{
    effect::{Code, Lowered, Operation, Pointwise, Steering},
    video::VideoInfo,
};

const FLATTEN: &str = include_str!("../../../shaders/kernel/flatten.glsl");

impl Plan {
    /// How slots are laid out does not depend on the effects of a chain that is steered live, so
    /// one such plan can take the place of another.
    pub fn new(chain: &Lowered, outputs: &[VideoInfo], form: impl Into<Form>) -> Self {
        let (input, form) = (&chain.input, form.into());
        let same = |a: &VideoInfo, b: &VideoInfo| (a.format, a.color) == (b.format, b.color);
        let is_idle = chain.steps.is_empty() && chain.steering == Steering::Fixed;
        let is_drawn = |output: &VideoInfo| !(is_idle && same(input, output));
        let blocks: Vec<_> =
            outputs.iter().filter(|o| is_drawn(o)).map(|output| block(input, output)).collect();
        let like_input = |start| match form {
            Form::Packed => Packing::wide(input, start, &blocks),
            Form::Plain | Form::Unfused => Packing::plain(input, start),
        };

        let inputs = vec![PackedStream { info: *input, packing: like_input(0) }];
        let (mut plan, mut builder) = (Self { inputs, ..Self::default() }, PlanBuilder::new(form));
        // Outputs that want the same chroma share all but their last passes. With a render step of
        // the caller's they all do, so that it draws once a frame.
        let has_own_step = (chain.steps.iter())
            .any(|(_, step, _)| matches!(step, Operation::Shader(own) if own.step.is_some()));
        let mut images: Vec<([u32; 2], PendingImage)> = Vec::new();
        for (index, output) in outputs.iter().enumerate() {
            if let Some(twin) = outputs[..index].iter().position(|earlier| same(earlier, output)) {
                plan.outputs.push(plan.outputs[twin].clone());
                continue;
            }
            let (start, first) = (plan.output_bytes, plan.output_textures.len());
            let block = (form == Form::Packed).then(|| block(input, output));
            let packing = match block {
                _ if !is_drawn(output) => like_input(start),
                Some(block) => Packing::blocks(output, start, block),
                None => Packing::plain(output, start),
            };
            if is_drawn(output) {
                let [from, to] = [input, output].map(|info| info.format.subsampling());
                let wanted =
                    [0, 1].map(|axis| if has_own_step { 1 } else { from[axis].min(to[axis]) });
                let known = images.iter().position(|image| image.0 == wanted);
                if known.is_none() {
                    let mut image = PendingImage::new(
                        Image::of_input(0, input, &plan.inputs[0].packing),
                        input,
                        wanted,
                    );
                    for (name, step, stream) in &chain.steps {
                        image.push(name, step, stream, &mut builder);
                    }
                    images.push((wanted, image));
                }
                let mut image = images[known.unwrap_or(images.len() - 1)].1.clone();
                if chain.output.is_keyed && !output.format.has_alpha() {
                    let flatten = Pointwise::new(Code::new("flatten", FLATTEN), &chain.output);
                    image.push(
                        "over black",
                        &Operation::Pointwise(flatten),
                        &chain.output,
                        &mut builder,
                    );
                }
                image.finish(
                    Target::output(output, &packing, first, block, input.format.depth()),
                    &mut builder,
                );
            } else {
                plan.passed_through.push((0, first..first + packing.textures.len()));
            }
            plan.add_output(output, packing);
        }
        plan.pool = pool::assign(&builder.textures, &builder.passes);
        plan.passes = builder.passes;
        plan
    }

    /// One draw with a benchmark's fragment shader, from `source` to a single plane of the widest
    /// texels. It has floats by the names in `uniforms`.
    pub fn of_shader(
        input: &VideoInfo,
        fragment: &str,
        uniforms: &[(&str, f32)],
        output: &VideoInfo,
    ) -> Self {
        let inputs = vec![PackedStream { info: *input, packing: Packing::wide(input, 0, &[]) }];
        let mut plan = Self { inputs, ..Self::default() };
        plan.add_output(output, Packing::wide(output, 0, &[]));
        let uniforms = uniforms.iter().map(|&(name, value)| (name.into(), value)).collect();
        let kernel =
            RawKernel { fragment: fragment.into(), uniforms, size: plan.output_textures[0].size };
        plan.passes.push(Pass { label: "shader".into(), kernels: vec![Kernel::Raw(kernel)] });
        plan
    }
}
