//! `denoise`: each sample is mixed with its own last result.

use crate::{
    effect::{
        builtin::native::Native,
        glsl::Code,
        graph::{History, Operation, Temporal},
        lowering::Lowering,
    },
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
