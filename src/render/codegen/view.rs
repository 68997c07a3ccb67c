//! The shader that turns an output's textures, however they are packed, into R'G'B'A for a window.

use super::glsl::{Glsl, TRIANGLE, matrix, vector};
use crate::render::ir::PackedStream;

const SHADER: &str = include_str!("../../../shaders/kernel/view.glsl");

/// The vertex and the fragment shader. Texture `n` of the output is the sampler `rows[n]`.
pub(crate) fn stages(output: &PackedStream) -> [Glsl; 2] {
    [Glsl::versioned().append(TRIANGLE).clone(), fragment(output)]
}

fn fragment(PackedStream { info, packing }: &PackedStream) -> Glsl {
    let format = info.format;
    let mut glsl = Glsl::versioned();
    glsl.define("DECODE", matrix(info.color.decoding(format))).define("PEAK", format.peak());
    glsl.define("SAMPLE_BITS", format.sample_bytes() * 8).define("SHIFT", format.shift());
    for index in 0..4 {
        let value = format.component(index).map_or("float(PEAK)".into(), |component| {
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
        });
        glsl.define(format_args!("COMPONENT_{index}"), value);
    }
    glsl.define("TEXTURES", packing.textures.len()).append(SHADER);
    glsl
}
