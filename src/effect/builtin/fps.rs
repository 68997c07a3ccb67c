//! `fps`: another frame rate. `effect/graph/retiming.rs` says where the frames are picked.

use super::native::Native;
use crate::{
    effect::{Lowering, Operation, Retime},
    error::{Result, bail},
    video::Ratio,
};

const RATES: [f64; 2] = [0.001, 1000.0];

pub(super) const EFFECT: Native = Native {
    name: "fps",
    header:
        "//! Drops or repeats frames to give a constant rate, as FFmpeg's filter of this name does.
             //! @rate rate 30  Frames a second.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let (rate, [least, most]): (Ratio, _) = (effect.text("rate").parse()?, RATES);
    if !(least..=most).contains(&rate.as_f64()) {
        bail!(Usage, "the rate may be from {least} to {most}, not {rate}");
    }
    effect.push(Operation::Retime(Retime::Rate(rate)));
    Retime::Rate(rate).apply(&mut effect.stream);
    Ok(())
}
