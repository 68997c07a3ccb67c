//! `blur`: a Gaussian. A wide one runs on a small copy, so that its cost does not grow with sigma.

use super::reduction::there_and_back;
use crate::{
    effect::{
        Filter, Lowering, Operation, Resample,
        builtin::{animated, native::Native},
    },
    error::Result,
    video::Size,
};

/// A wider Gaussian runs on a small copy of the picture.
const WIDEST_DIRECT_SIGMA: f64 = 3.0;
/// Samples around a small copy. The outermost see only the picture's edge, so that clamping to
/// them is clamping to it.
const MARGIN: u32 = 3;

pub(crate) const EFFECT: Native = Native {
    name: "blur",
    header: "//! A Gaussian blur. Past the picture's edges, their pixels repeat.
             //! @param sigma 2 0..512  The standard deviation, in luma pixels.",
    lower,
};

fn lower(effect: &mut Lowering<'_>) -> Result<()> {
    if effect.is_animated() {
        return animated::blur(effect, "$blurred($source, vec2(0.0, 1.0))");
    }
    let sigma = effect.number("sigma")?;
    if sigma > 0.0 {
        blurring(effect.stream.size, sigma, false)
            .into_iter()
            .for_each(|filter| effect.push(filter));
    }
    Ok(())
}

fn blurring(size: Size, sigma: f64, is_copy: bool) -> Vec<Operation> {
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
    [vec![Operation::Resample(there)], blurring(small, rest, true), vec![Operation::Resample(back)]]
        .concat()
}

fn gaussian(size: Size, sigma: f64, has_full_chroma: bool) -> Operation {
    Operation::Resample(Resample {
        has_full_chroma,
        ..Resample::between(size, size, Filter::Gaussian(sigma))
    })
}
