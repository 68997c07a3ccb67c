//! From a plan's kernels to draws, with their GLSL. No GL.
//!
//! The GLSL itself is in `shaders/kernel/`. The files here work out what to fill it in with.

mod draw;
mod fetch;
mod glsl;
mod head;
mod interface;
mod pixel;
mod plane;
mod pointwise;
mod repack;
mod resource;
mod shader;
mod stages;
mod template;
#[cfg(feature = "preview")]
pub(super) mod view;

pub(super) use draw::{Asset, Binding, Draw};
pub(super) use glsl::Glsl;
pub(crate) use head::both_stages;
pub(super) use interface::CLOCK_WORDS;
use interface::Interface;
pub(super) use resource::resource_name;

use super::{
    Driver, Plan,
    ir::{Kernel, Pass},
};

/// The draws of one of `plan`'s passes, in order. They are dispatches if the driver wants that and
/// the pass allows it.
pub(super) fn draws(plan: &Plan, pass: &Pass, driver: &Driver) -> Vec<Draw> {
    let dispatches = driver.dispatches && pass.needs_of_a_draw().is_none();
    let new = || Interface::new(Driver { dispatches, ..*driver }, &plan.output_textures);
    let draws = |kernel: &Kernel| match kernel {
        Kernel::Pixel(kernel) => pixel::draws(kernel, new()),
        Kernel::Row(kernel) => vec![plane::row_draw(kernel, new())],
        Kernel::Plane(kernel) => vec![plane::draw(kernel, new())],
        Kernel::Shader(kernel) => shader::draws(kernel, new()),
        Kernel::RenderStep(kernel) => vec![shader::render_step_draw(kernel, new())],
        Kernel::Repack(kernel) => vec![repack::draw(kernel, new())],
        Kernel::Raw(kernel) => vec![shader::raw_draw(kernel, new())],
    };
    pass.kernels.iter().flat_map(draws).collect()
}
