//! `denoise`: each sample is mixed with its own last result.

use crate::{
    effect::{Code, History, Lowering, Operation, Temporal, builtin::native::Native},
    error::Result,
};

const SOURCE: &str = include_str!("../../../../shaders/functions/denoise.glsl");

pub(crate) const EFFECT: Native = Native { name: "denoise", header: SOURCE, lower };

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let (code, bindings) = (Code::new("denoise", SOURCE), effect.bindings(&[]));
    let step = Temporal { code, bindings, reach: [1, 1], history: History::Result };
    effect.push(Operation::Temporal(step));
    Ok(())
}
