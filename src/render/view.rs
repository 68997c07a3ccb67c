//! Turns an output's textures, however they are packed, into a picture that a window can show.

use super::{
    glsl::{Glsl, TRIANGLE, matrix, vector},
    plan::Packed,
};
use crate::{
    error::Result,
    gl::{Framebuffer, Gl, Program, Texel, Texture, TextureSpan, VertexArray},
};

const SHADER: &str = include_str!("../../shaders/kernel/view.glsl");

pub(crate) struct View {
    program: Program,
    triangle: VertexArray,
    framebuffer: Framebuffer,
    picture: Texture,
}

impl View {
    pub fn new(gl: &Gl, packed @ Packed { info, packing }: &Packed) -> Result<Self> {
        let program =
            Program::new(gl, Glsl::versioned().append(TRIANGLE).text(), shader(packed).text())?;
        (0..packing.textures.len() as u32)
            .for_each(|unit| program.set_sampler(gl, &format!("rows[{unit}]"), unit));
        let picture = Texture::new(gl, Texel::RGBA8, info.size)?;
        Ok(Self {
            program,
            triangle: VertexArray::new(gl)?,
            framebuffer: Framebuffer::new(gl)?,
            picture,
        })
    }

    pub fn decode(&self, gl: &Gl, textures: &[Texture]) -> Result<()> {
        (0..).zip(textures).for_each(|(unit, texture)| texture.bind_to_unit(gl, unit));
        self.framebuffer.draw_to(&self.picture)?;
        self.program.bind(gl);
        self.triangle.draw_triangle();
        Ok(())
    }

    pub fn picture(&self) -> &Texture {
        &self.picture
    }

    /// The picture as RGBA. It blocks until that has come.
    pub fn pixels(&self, gl: &Gl) -> Vec<u8> {
        let span = TextureSpan::tight(Texel::RGBA8, self.picture.size());
        let mut pixels = vec![0; span.end()];
        self.picture.read(gl, &mut pixels, &span);
        pixels
    }
}

pub(super) fn shader(Packed { info, packing }: &Packed) -> Glsl {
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
                vector("ivec2", component.covers)
            )
        });
        glsl.define(format_args!("COMPONENT_{index}"), value);
    }
    glsl.define("TEXTURES", packing.textures.len()).append(SHADER);
    glsl
}
