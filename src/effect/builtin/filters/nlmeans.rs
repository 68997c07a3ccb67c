//! `nlmeans`: non-local means, in three rounds of eight neighbours.
//!
//! Each sample becomes a mean of others, weighted by how alike the patches around them are. The usual
//! form compares some 200 patches of 49 samples. Here each round compares 8 patches of 9, with
//! neighbours 1, 2 and then 5 samples away. A later round works on cleaner samples, so its small
//! patches are enough, and together they reach 8 samples to either side.

use super::planes;
use crate::{
    effect::{Code, Lowering, builtin::native::Native},
    error::Result,
};

const SOURCE: &str = include_str!("../../../../shaders/functions/nlmeans.glsl");
const ROUNDS: i32 = 3;

pub(crate) const EFFECT: Native = Native { name: "nlmeans", header: SOURCE, lower };

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    planes::filter(effect, &Code::new("nlmeans", SOURCE), ROUNDS);
    Ok(())
}
