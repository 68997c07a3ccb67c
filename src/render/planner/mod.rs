//! The planner: a pure function from a graph to a plan.
//!
//! | Step | Module |
//! |---|---|
//! | Join remaps, and merge equal work. | [`simplify`] |
//! | If insets can be copied in and there is nothing else, stop there. | [`pastes`] |
//! | Give each input and output its textures. | [`slots`] |
//! | Find what the outputs need. | [`readers`] |
//! | Plan that, in as few passes as can be. | [`walk`], and [`pending`] for the fusing |
//! | If an output's planes can go one by one, lay it out so and plan again. | [`separate`] |
//! | Let the images between passes share textures. | [`pool`] |

mod builder;
mod deferred;
mod pastes;
mod pending;
mod planes;
mod pool;
mod readers;
mod separate;
mod simplify;
mod slots;
mod walk;

use builder::PlanBuilder;
use slots::SeparateOutputs;

use super::{
    Driver, Plan,
    ir::{Form, Kernel, PackedStream, Packing, Pass, RawKernel, WorkTexture},
};
use crate::{
    effect::{Graph, Steering},
    video::VideoInfo,
};

impl Plan {
    /// The factor and the term of one multiply-add of a [load](Self::of_load).
    pub const LOAD_STEP: (u32, u32) = (69_069, 12_345);

    /// It runs on any driver, and is fastest on `driver`.
    pub fn new(graph: &Graph, form: impl Into<Form>, driver: &Driver) -> Self {
        let form = form.into();
        let graph = simplify::simplify(graph.clone(), form);
        if let Some(plan) = pastes::plan(&graph).filter(|_| form == Form::Packed) {
            return plan;
        }
        let plan = |separate: &SeparateOutputs| {
            let (mut plan, targets) = slots::lay_out(&graph, (form, driver), separate);
            let mut builder = PlanBuilder::new(form, driver);
            let separable = walk::plan_passes(&graph, &plan, targets, &mut builder);
            plan.pool = pool::assign(&builder.textures, &builder.passes, form);
            plan.passes = builder.passes;
            (plan, separable)
        };
        let (joint, separable) = plan(&SeparateOutputs::new());
        // Steering may bring any effect, and must not change the slots.
        let may_separate = form == Form::Packed && graph.steering == Steering::Fixed;
        if may_separate && !separable.is_empty() { plan(&separable).0 } else { joint }
    }

    /// One draw of a made-up load, between single planes of the widest texels. Each word goes through
    /// `steps` of [`Self::LOAD_STEP`], and then rows are summed in groups of `rows_in_group`.
    pub fn of_load(input: &VideoInfo, steps: u32, rows_in_group: u32, output: &VideoInfo) -> Self {
        let (a, c) = Self::LOAD_STEP;
        let uniforms = [
            ("steps", steps),
            ("rows", input.size.height),
            ("rowsInGroup", rows_in_group),
            ("a", a),
            ("c", c),
        ];
        let inputs = vec![PackedStream { info: *input, packing: Packing::wide(input, 0, &[]) }];
        let mut plan = Self { inputs, ..Self::default() };
        plan.add_output(output, Packing::wide(output, 0, &[]));
        let uniforms = uniforms.iter().map(|&(name, value)| (name.into(), value as f32)).collect();
        let span = plan.inputs[0].packing.textures[0];
        let kernel = RawKernel {
            fragment: include_str!("../../../shaders/bench/load.glsl").into(),
            uniforms,
            source: WorkTexture { texel: span.texel, size: span.size, layers: 1 },
            size: plan.output_textures[0].size,
        };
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
