//! Rewrites a graph into one that gives the same with less work.
//!
//! No node is removed or renumbered here. One that is no longer needed just loses its readers, and
//! is then never planned.

use std::collections::HashMap;

use crate::{
    effect::{Edge, Graph, ImageId, Operation, Steering},
    render::ir::Form,
};

pub(super) fn simplify(mut graph: Graph, form: Form) -> Graph {
    join_remaps(&mut graph);
    // Two effects that are equal now may be steered apart, and setting a value should compile nothing.
    if graph.steering == Steering::Fixed && form != Form::Unfused {
        merge_twins(&mut graph);
    }
    graph
}

/// Makes a remap of a remap into one, so that chroma is interpolated once at most.
fn join_remaps(graph: &mut Graph) {
    for image in graph.images() {
        let Operation::Remap(second) = graph[image].operation else { continue };
        let earlier = graph[graph[image].inputs[0].image].clone();
        let Operation::Remap(first) = earlier.operation else { continue };
        let node = &mut graph.nodes[image.0];
        (node.operation, node.inputs) = (Operation::Remap(first.then(second)), earlier.inputs);
        node.effects.splice(..0, earlier.effects);
    }
}

/// Makes all readers of equal images read the first of them, as when two outputs each ask for
/// `scale:640x360`.
///
/// Images are equal if their operations are, and their inputs too. With feedback that is circular.
/// So all nodes with equal operations are first taken to be equal, and those whose inputs say
/// otherwise are told apart, until nothing changes.
fn merge_twins(graph: &mut Graph) {
    let is_alike = |a: ImageId, b: ImageId| {
        graph[a].stream == graph[b].stream && graph[a].operation == graph[b].operation
    };
    let first_alike =
        |image| graph.images().find(|other| *other == image || is_alike(*other, image));
    let mut firsts: Vec<_> = graph.images().filter_map(first_alike).collect();
    loop {
        let mut known = HashMap::new();
        let refine = |image: ImageId| {
            let edge = |edge: &Edge| Edge { image: firsts[edge.image.0], ..*edge };
            let inputs: Vec<_> = graph[image].inputs.iter().map(edge).collect();
            *known.entry((firsts[image.0], inputs)).or_insert(image)
        };
        let refined: Vec<_> = graph.images().map(refine).collect();
        if refined == firsts {
            break;
        }
        firsts = refined;
    }
    let edges =
        graph.nodes.iter_mut().flat_map(|node| &mut node.inputs).map(|edge| &mut edge.image);
    for image in edges.chain(graph.outputs.iter_mut().map(|output| &mut output.image)) {
        *image = firsts[image.0];
    }
}
