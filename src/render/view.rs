//! Turns an output's textures, however they are packed, into a picture that a window can show.

use super::{
    both_stages,
    glsl::{Glsl, matrix, vector},
    plan::Packed,
};
use crate::{
    error::Result,
    gl::{Channel, Framebuffer, Gl, Program, Texel, Texture, TextureSpan, VertexArray},
};

const SHADER: &str = include_str!("../../shaders/kernel/view.glsl");
const RGBA: Texel = Texel { channels: 4, channel: Channel::Normalized };

pub(crate) struct View {
    program: Program,
    triangle: VertexArray,
    framebuffer: Framebuffer,
    picture: Texture,
}

impl View {
    pub fn new(gl: &Gl, Packed { info, packing }: &Packed) -> Result<Self> {
        let format = info.format;
        let mut glsl = Glsl::default();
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
        let [vertex, fragment] = both_stages(&glsl.finish());
        let program = Program::new(gl, &vertex, &fragment)?;
        (0..packing.textures.len() as u32)
            .for_each(|unit| program.set_sampler(&format!("rows[{unit}]"), unit));
        let picture = Texture::new(gl, RGBA, info.size)?;
        Ok(Self {
            program,
            triangle: VertexArray::new(gl)?,
            framebuffer: Framebuffer::new(gl)?,
            picture,
        })
    }

    pub fn decode(&self, gl: &Gl, textures: &[Texture]) -> Result<()> {
        (0..).zip(textures).for_each(|(unit, texture)| texture.bind_to_unit(gl, unit));
        self.framebuffer.draw_to(std::slice::from_ref(&self.picture))?;
        self.program.bind();
        self.triangle.draw_triangle();
        Ok(())
    }

    pub fn picture(&self) -> &Texture {
        &self.picture
    }

    /// The picture as RGBA. It blocks until that has come.
    pub fn pixels(&self, gl: &Gl) -> Vec<u8> {
        let span = TextureSpan::tight(RGBA, self.picture.size());
        let mut pixels = vec![0; span.end()];
        self.picture.read(gl, &mut pixels, &span);
        pixels
    }
}
