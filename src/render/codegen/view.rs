//! The shader that turns an output's textures, however they are packed, into R'G'B'A for a window.

use minijinja::context;

use super::{
    Glsl,
    glsl::{matrix, vector},
    head,
    stages::triangle,
    template::fill,
};
use crate::render::ir::PackedStream;

/// The vertex and the fragment shader. Texture `n` of the output is the sampler `rows[n]`.
pub(crate) fn stages(output: &PackedStream) -> [Glsl; 2] {
    [head::versioned().append(triangle(false)).clone(), fragment(output)]
}

fn fragment(PackedStream { info, packing }: &PackedStream) -> Glsl {
    let format = info.format;
    let components = [0, 1, 2, 3].map(|index| {
        format.component(index).map_or(format!("{}.0", format.peak()), |component| {
            let first = packing.first_texture[component.plane];
            let end = packing
                .first_texture
                .get(component.plane + 1)
                .copied()
                .unwrap_or(packing.textures.len());
            let texel = packing.textures[first].texel;
            let numbers = [end - first, component.offset as usize, component.step as usize];
            let texel = vector("ivec2", [texel.bytes(), texel.bytes() / texel.channels]);
            format!(
                "stored(rows[{first}], rows[{}], {}, {}, {texel})",
                end - 1,
                vector("ivec3", numbers),
                vector("ivec2", component.subsampling)
            )
        })
    });
    let variables = context! {
        components,
        textures => packing.textures.len(),
        bits => format.sample_bytes() * 8,
        shift => format.shift(),
        decode => matrix(info.color.decoding(format)),
        peak => format.peak(),
    };
    head::versioned().append(fill("view.frag.glsl", variables)).clone()
}
