//! `compare`: the input beside what the effects so far have made of it.

use crate::{
    effect::{
        BoundVideo, Code, Filter, Lowering, Operation, Pointwise, Resample, builtin::native::Native,
    },
    error::Result,
    video::{Sampling, Size},
};

const SOURCE: &str = include_str!("../../../../shaders/functions/compare.glsl");

pub(crate) const EFFECT: Native = Native { name: "compare", header: SOURCE, lower };

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let mut before = effect.graph.inputs[effect.graph.chain_input];
    let (input, size) = (effect.graph[before].stream, effect.stream.size);
    if input.size != size {
        let scale = Operation::Resample(Resample::between(input.size, size, Filter::Lanczos));
        before = effect.add_apart(scale, before, &input);
    }
    let shape = |size: Size| f64::from(size.width) / f64::from(size.height);
    if (shape(input.display_size()) / shape(effect.stream.display_size()) - 1.0).abs() > 0.02 {
        effect.warn("gets a result of another shape than the input, which it stretches to that");
    }
    let (code, mut bindings) = (Code::new("compare", SOURCE), effect.bindings(&[]));
    bindings.videos.push(BoundVideo {
        name: "before".into(),
        node: before.0,
        sampling: Sampling::default(),
        is_exact: true,
    });
    effect.add_stream(&mut bindings, &code);
    effect.push(Operation::Pointwise(Pointwise { bindings, ..Pointwise::new(code) }));
    Ok(())
}
