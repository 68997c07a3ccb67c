//! Lays a graph's inputs and outputs out in the textures of their slots.
//!
//! In a job that can be steered this depends on no effect, so one plan can take another's place.

use std::collections::BTreeMap;

use crate::{
    effect::{Graph, GraphOutput, Steering},
    render::{
        Driver, Plan,
        ir::{Block, Blocks, Form, PackedStream, Packing, Target, block},
    },
    video::VideoInfo,
};

/// The outputs whose planes are drawn one by one, by their numbers, each with its planes' blocks.
pub(super) type SeparateOutputs = BTreeMap<usize, Vec<Block>>;

/// An output that takes a draw.
pub(super) struct OutputTarget {
    pub target: Target,
    /// How the kernel would lay it out, if that [has triples](Packing::has_triples). It then draws
    /// between passes, and another kernel repacks that into the target's one texture.
    pub triples: Option<Packing>,
}

/// A plan with no passes yet, and the outputs that take a draw, by their numbers.
pub(super) fn lay_out(
    graph: &Graph,
    (form, driver): (Form, &Driver),
    separate: &SeparateOutputs,
) -> (Plan, BTreeMap<usize, OutputTarget>) {
    let inputs: Vec<_> = graph.inputs.iter().map(|input| graph[*input].stream).collect();
    let joint = graph.outputs.iter().enumerate().filter(|(index, output)| {
        unchanged_input(graph, output).is_none() && !separate.contains_key(index)
    });
    let joint: Vec<_> = joint.map(|(_, output)| &output.stream).collect();
    // As a rule a much narrower output comes of a filter, whose long windows want the widest texels.
    let readers = |input: &VideoInfo| -> Vec<_> {
        let is_shrunk =
            |output: &VideoInfo| driver.is_llvmpipe && 2 * output.size.width <= input.size.width;
        let others = joint.iter().filter(|output| !is_shrunk(output));
        others.map(|output| block(&inputs, output, driver.widest_block())).collect()
    };

    let input_packing = |input: &VideoInfo, start| match Packing::plain(input, start) {
        plain if form != Form::Packed && !plain.has_triples() => plain,
        _ => Packing::wide(input, start, &readers(input)),
    };
    let depth = inputs.iter().map(|input| input.format.depth()).fold(0, u32::max);

    let packed =
        |input: &VideoInfo| PackedStream { info: *input, packing: input_packing(input, 0) };
    let mut plan =
        Plan { inputs: inputs.iter().map(packed).collect(), driver: *driver, ..Plan::default() };
    let mut targets = BTreeMap::new();
    for (index, output) in graph.outputs.iter().enumerate() {
        let (stream, start, first) =
            (&output.stream, plan.output_bytes, plan.output_textures.len());
        if let Some(twin) =
            graph.outputs[..index].iter().position(|earlier| are_twins(graph, earlier, output))
        {
            plan.outputs.push(plan.outputs[twin].clone());
        } else if let Some(input) = unchanged_input(graph, output) {
            plan.add_output(stream, input_packing(&inputs[input], start));
            plan.passed_through.push((input, first..plan.output_textures.len()));
        } else {
            let blocks = match separate.get(&index) {
                Some(blocks) => Blocks::Separate(blocks.clone()),
                None => (form == Form::Packed)
                    .then(|| block(&inputs, stream, driver.widest_block()))
                    .into(),
            };
            let mut packing = match &blocks {
                Blocks::None => Packing::plain(stream, start),
                Blocks::Joint(block) => Packing::blocks(stream, start, *block),
                Blocks::Separate(blocks) => Packing::separate(stream, start, blocks),
            };
            let triples = packing
                .has_triples()
                .then(|| std::mem::replace(&mut packing, Packing::wide(stream, start, &[])));
            let target = Target::output(stream, &packing, first, blocks, depth);
            targets.insert(index, OutputTarget { target, triples });
            plan.add_output(stream, packing);
        }
    }
    (plan, targets)
}

/// Whether frames of both streams have the same bytes for the same colours.
fn is_encoded_alike(a: &VideoInfo, b: &VideoInfo) -> bool {
    (a.size, a.format, a.color) == (b.size, b.format, b.color)
}

/// Whether two outputs will always have the same bytes.
fn are_twins(graph: &Graph, a: &GraphOutput, b: &GraphOutput) -> bool {
    let is_same_image = match graph.steering {
        Steering::Fixed => a.image == b.image,
        Steering::Live => a.chain == b.chain,
    };
    is_same_image && is_encoded_alike(&a.stream, &b.stream)
}

/// The number of the input whose bytes `output` will always have, if there is one.
fn unchanged_input(graph: &Graph, output: &GraphOutput) -> Option<usize> {
    let is_fixed = graph.steering == Steering::Fixed;
    let is_alike = is_encoded_alike(&graph[output.image].stream, &output.stream);
    graph.inputs.iter().position(|input| *input == output.image).filter(|_| is_fixed && is_alike)
}
