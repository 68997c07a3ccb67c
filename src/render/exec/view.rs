//! Turns an output's textures into an RGBA texture that a window can show.

use crate::{
    error::Result,
    gl::{Framebuffer, Gl, Program, Texel, Texture, TextureSpan, VertexArray},
    render::{codegen::view::stages, ir::PackedStream},
};

pub(crate) struct View {
    program: Program,
    triangle: VertexArray,
    framebuffer: Framebuffer,
    image: Texture,
}

impl View {
    pub fn new(gl: &Gl, packed @ PackedStream { info, packing }: &PackedStream) -> Result<Self> {
        let [vertex, fragment] = stages(packed);
        let program = Program::new(gl, vertex.text(), fragment.text())?;
        (0..packing.textures.len() as u32)
            .for_each(|unit| program.set_sampler(gl, &format!("rows[{unit}]"), unit));
        let image = Texture::new(gl, Texel::RGBA8, info.size)?;
        Ok(Self {
            program,
            triangle: VertexArray::new(gl)?,
            framebuffer: Framebuffer::new(gl)?,
            image,
        })
    }

    pub fn decode(&self, gl: &Gl, textures: &[Texture]) -> Result<()> {
        (0..).zip(textures).for_each(|(unit, texture)| texture.bind_to_unit(gl, unit));
        self.framebuffer.draw_to(&self.image)?;
        self.program.bind(gl);
        self.triangle.draw_triangle();
        Ok(())
    }

    pub fn image(&self) -> &Texture {
        &self.image
    }

    /// The image as RGBA. It blocks until that has come.
    pub fn pixels(&self, gl: &Gl) -> Vec<u8> {
        let span = TextureSpan::tight(Texel::RGBA8, self.image.size());
        let mut pixels = vec![0; span.end()];
        self.image.read(gl, &mut pixels, &span);
        pixels
    }
}
