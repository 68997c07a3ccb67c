//! `curves`: a spline through points, for each channel and for all.

use super::native::Native;
use crate::{
    effect::{
        Lowering,
        lut::{
            Transform,
            curves::{Spline, table},
        },
    },
    error::Result,
};

pub(super) const EFFECT: Native = Native {
    name: "curves",
    header: r#"//! Smooth curves through points, as in Photoshop and FFmpeg. curves:FILE.acv takes Photoshop's file.
               //! @text  master   ""      Points from 0 to 1, each an input and its output: 0/0 0.5/0.6 1/1. It applies after the other three.
               //! @text  red      ""      Likewise, for red alone.
               //! @text  green    ""      For green.
               //! @text  blue     ""      For blue.
               //! @param strength 1 0..2  How much of the change is made."#,
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    let curve = |name| Spline::parse(&effect.text(name)).map_err(|cause| cause.about(name));
    let curves = [curve("master")?, curve("red")?, curve("green")?, curve("blue")?];
    Transform::new(vec![table(&curves).into()]).apply(effect);
    Ok(())
}
