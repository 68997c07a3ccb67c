//! Insets that need no draw.
//!
//! An opaque video that is laid on another of the same format and colours, on whole chroma samples,
//! replaces a rectangle of each plane. So the frame can go through as it is, and a copy between
//! textures does the rest. The textures then need a texel for each run of samples, which the packed
//! kernels cannot read. So this is only for a job that has nothing else to draw.

use crate::{
    effect::{Graph, ImageId, Operation, Pointwise, Steering},
    render::{
        Plan,
        ir::{PackedStream, Packing, Paste},
    },
    video::VideoInfo,
};

/// The plan, if every output is the first input with the same insets.
pub(super) fn plan(graph: &Graph) -> Option<Plan> {
    let (first, frame) = (graph.outputs.first()?, &graph[graph.inputs[0]].stream);
    let is_like_frame = |info: &VideoInfo| (info.format, info.color) == (frame.format, frame.color);
    // A drawn inset keeps its chroma samples too, wherever they were sited.
    let fits = |mut info: VideoInfo| {
        info.color.siting = frame.color.siting;
        is_like_frame(&info)
    };
    let are_alike = (graph.outputs.iter()).all(|output| {
        output.image == first.image
            && output.stream.size == frame.size
            && is_like_frame(&output.stream)
    });
    let packed = |input: &ImageId| {
        let info = graph[*input].stream;
        PackedStream { info, packing: Packing::plain(&info, 0) }
    };
    let mut plan = Plan { inputs: graph.inputs.iter().map(packed).collect(), ..Plan::default() };
    let has_triples = plan.inputs.iter().any(|input| input.packing.has_triples());
    if graph.steering != Steering::Fixed || !are_alike || has_triples || frame.format.has_alpha() {
        return None;
    }

    let mut image = first.image;
    while image != graph.inputs[0] {
        let (corner, node) = (function(graph, image)?.pastes_at?, &graph[image]);
        let gate = node.inputs[1].image;
        let video = function(graph, gate)?.is_gate.then(|| graph[gate].inputs[0].image)?;
        let (input, inset) =
            (graph.inputs.iter().position(|input| *input == video)?, &graph[video].stream);
        let place = |[across, down]: [u32; 2]| {
            let ends = [corner, inset.size.sides()];
            let is_aligned = ends.iter().all(|[x, y]| x % across == 0 && y % down == 0);
            is_aligned.then_some([corner[0] / across, corner[1] / down])
        };
        let places = inset.format.planes().map(|plane| place(plane.run_pixels));
        let places = places.collect::<Option<_>>().filter(|_| fits(*inset))?;
        plan.pastes.insert(0, Paste { input, places });
        image = node.inputs[0].image;
    }
    plan.add_output(&first.stream, plan.inputs[0].packing.clone());
    plan.outputs.resize(graph.outputs.len(), plan.outputs[0].clone());
    plan.passed_through.push((0, 0..plan.output_textures.len()));
    (!plan.pastes.is_empty()).then_some(plan)
}

fn function(graph: &Graph, image: ImageId) -> Option<&Pointwise> {
    match &graph[image].operation {
        Operation::Pointwise(function) => Some(function),
        _ => None,
    }
}
