//! `deband`: where samples far apart are nearly equal, their mean replaces the steps between them.

use super::planes;
use crate::{
    effect::{Code, Lowering, builtin::native::Native},
    error::Result,
};

const SOURCE: &str = include_str!("../../../../shaders/functions/deband.glsl");
const ROUNDS: i32 = 1;

pub(crate) const EFFECT: Native = Native { name: "deband", header: SOURCE, lower };

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    planes::filter(effect, &Code::new("deband", SOURCE), ROUNDS);
    Ok(())
}
