//! The effects that look at a pixel's neighbours, in space or in time.

use super::{
    Code, Datum, Filter, Memory, Resample, Step, Temporal, builtin::Native, lowering::Lowering,
};
use crate::{
    error::Result,
    video::{FieldOrder, Size},
};

const DENOISE: &str = include_str!("../../shaders/temporal/denoise.glsl");
const DEINTERLACE: &str = include_str!("../../shaders/temporal/deinterlace.glsl");
/// A wider Gaussian runs on a small copy of the picture.
const WIDEST_DIRECT_SIGMA: f64 = 3.0;
/// Samples around a small copy. The outermost see only the picture's edge, so that clamping to
/// them is clamping to it.
const MARGIN: u32 = 3;

pub(super) const EFFECTS: &[Native] = &[
    (
        "blur",
        "//! A Gaussian blur. Past the picture's edges, their pixels repeat.
         //! @param sigma 2 0..512  The standard deviation, in luma pixels.",
        blur,
    ),
    (
        "sharpen",
        "//! An unsharp mask, on luma or on each of R'G'B'.
         //! @param amount 1 0..10   How much of the detail is added again.
         //! @param sigma  1 0.3..8  The size of that detail: a Gaussian's standard deviation, in pixels.",
        sharpen,
    ),
    (
        "pixelate",
        "//! Replaces squares by their mean, from the top left corner on.
         //! @int size 16 1..1024  Their side, in pixels.",
        pixelate,
    ),
    ("denoise", DENOISE, denoise),
    ("deinterlace", DEINTERLACE, deinterlace),
];

fn gaussian(size: Size, sigma: f64, has_full_chroma: bool) -> Step {
    let filter = Filter::Gaussian(sigma);
    Step::Resample(Resample { size, scale: [1.0; 2], shift: [0.0; 2], filter, has_full_chroma })
}

/// The steps to a copy that is `factor` times smaller and has a `margin`, and back from it.
fn there_and_back(size: Size, factor: u32, margin: u32, filter: Filter) -> (Size, [Resample; 2]) {
    let [width, height] = size.sides().map(|side| side.div_ceil(factor) + 2 * margin);
    let (small, factor, margin) = (Size::new(width, height), f64::from(factor), f64::from(margin));
    let step = |size, scale, shift, has_full_chroma| {
        let (scale, shift) = ([scale; 2], [shift; 2]);
        Resample { size, scale, shift, filter, has_full_chroma }
    };
    (small, [step(small, factor, -margin * factor, true), step(size, 1.0 / factor, margin, false)])
}

fn blur(effect: &mut Lowering<'_>) -> Result<()> {
    let sigma = effect.number("sigma");
    if sigma > 0.0 {
        effect.steps = blurring(effect.stream.size, sigma, false);
    }
    Ok(())
}

fn blurring(size: Size, sigma: f64, is_copy: bool) -> Vec<Step> {
    if sigma <= WIDEST_DIRECT_SIGMA {
        return vec![gaussian(size, sigma, is_copy)];
    }
    // The copy is left a sigma of 1.5 samples or more, at which what the splines let through of an
    // alias is under a part in a thousand. Shrinking by four is the most that one pass does well.
    let factor = 1 << ((sigma / 1.5) as u32).ilog2();
    let factor = if is_copy { factor } else { factor.min(4) };
    let (small, [there, mut back]) = there_and_back(size, factor, MARGIN, Filter::Spline);
    back.has_full_chroma = is_copy;
    // Variances add up, and each spline brings a third.
    let rest = ((sigma / f64::from(factor)).powi(2) - 2.0 / 3.0).sqrt();
    [vec![Step::Resample(there)], blurring(small, rest, true), vec![Step::Resample(back)]].concat()
}

fn sharpen(effect: &mut Lowering<'_>) -> Result<()> {
    let (sigma, amount) = (effect.number("sigma"), effect.number("amount") as f32);
    effect.steps.push(Step::Sharpen { sigma, amount });
    Ok(())
}

fn pixelate(effect: &mut Lowering<'_>) -> Result<()> {
    let side = effect.number("size") as u32;
    if side > 1 {
        effect.steps.extend(
            there_and_back(effect.stream.size, side, 0, Filter::Area).1.map(Step::Resample),
        );
    }
    Ok(())
}

fn denoise(effect: &mut Lowering<'_>) -> Result<()> {
    let (code, bindings) = (Code::new("denoise", DENOISE), effect.bindings(&[]));
    let step = Temporal { code, bindings, reach: [1, 1], memory: Memory::Result };
    effect.steps.push(Step::Temporal(step));
    Ok(())
}

fn deinterlace(effect: &mut Lowering<'_>) -> Result<()> {
    let order = effect.text("order").parse().unwrap_or(effect.stream.field_order);
    if order == FieldOrder::Progressive {
        effect.warning = Some(
            "is left out: the stream is tagged progressive; if it is not, give order=top-first"
                .into(),
        );
        return Ok(());
    }
    let (code, mut bindings) = (Code::new("deinterlace", DEINTERLACE), effect.bindings(&[]));
    let kept = Datum::Int((order == FieldOrder::BottomFirst).into());
    bindings.constants.push(("keptParity".into(), kept));
    let step = Temporal { code, bindings, reach: [0, 3], memory: Memory::Input };
    effect.steps.push(Step::Temporal(step));
    effect.stream.field_order = FieldOrder::Progressive;
    Ok(())
}
