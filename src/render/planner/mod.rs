//! The planner: a pure function from a graph to a plan.
//!
//! | Step | Module |
//! |---|---|
//! | Join remaps, and merge equal work. | [`simplify`] |
//! | Give each input and output its textures. | [`slots`] |
//! | Find what the outputs need. | [`readers`] |
//! | Plan that, in as few passes as can be. | [`walk`], and [`pending`] for the fusing |
//! | Let the images between passes share textures. | [`pool`] |

mod builder;
mod deferred;
mod pending;
mod pool;
mod readers;
mod simplify;
mod slots;
mod walk;

use builder::PlanBuilder;

use super::ir::{Form, Kernel, PackedStream, Packing, Pass, Plan, RawKernel};
use crate::{effect::Graph, video::VideoInfo};

impl Plan {
    pub fn new(graph: &Graph, form: impl Into<Form>) -> Self {
        let form = form.into();
        let graph = simplify::simplify(graph.clone(), form);
        let (mut plan, targets) = slots::lay_out(&graph, form);
        let mut builder = PlanBuilder::new(form);
        walk::plan_passes(&graph, &plan.inputs, targets, &mut builder);
        plan.pool = pool::assign(&builder.textures, &builder.passes, form);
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
        plan.passes.push(Pass {
            label: "shader".into(),
            effects: Vec::new(),
            form: "packed".into(),
            size: output.size,
            format: output.format.to_string(),
            kernels: vec![Kernel::Raw(kernel)],
        });
        plan
    }
}
