//! From a plan's kernels to draws, with their GLSL. No GL.

mod draw;
mod fetch;
mod gather;
mod glsl;
mod pixel;
mod plane;
mod pointwise;
mod shader;
#[cfg(feature = "preview")]
pub(super) mod view;

pub(super) use draw::{Asset, Binding, CLOCK_WORDS, Draw, sampler_name};
pub(super) use glsl::Glsl;
pub(crate) use glsl::both_stages;

use super::ir::{Kernel, Pass};

/// The draws of a pass, in order.
pub(super) fn draws(pass: &Pass) -> Vec<Draw> {
    let draws = |kernel: &Kernel| match kernel {
        Kernel::Pixel(kernel) => pixel::draws(kernel),
        Kernel::Row(kernel) => vec![plane::row_draw(kernel)],
        Kernel::Plane(kernel) => vec![plane::draw(kernel)],
        Kernel::Shader(kernel) => vec![shader::draw(kernel)],
        Kernel::Raw(kernel) => vec![shader::raw_draw(kernel)],
    };
    pass.kernels.iter().flat_map(draws).collect()
}
