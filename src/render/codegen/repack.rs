//! The draw of a [`RepackKernel`].

use minijinja::context;

use super::{Draw, Glsl, interface::Interface, stages::Shading, template::fill};
use crate::render::ir::RepackKernel;

pub(super) fn draw(kernel: &RepackKernel, mut interface: Interface<'_>) -> Draw {
    let &RepackKernel { source, shape, target, size } = kernel;
    let variables = context! {
        texel => interface.texel(source, shape),
        last_texel => shape.size.width - 1,
        word => shape.texel.channel.bytes(),
    };
    Shading::new(&Glsl::of(fill("repack.glsl", variables)), vec![(target, 0)], size)
        .finish(interface)
}
