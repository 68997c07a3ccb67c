//! Draws a plan's passes.

use super::Plan;
use crate::{
    error::Result,
    gl::{Fence, Framebuffer, Gl, Program, TableTexture, Texture, VertexArray},
    transfer::{Content, Region, StreamBuffer, StreamOptions},
};

/// Planes take the units before it.
const TABLE_UNIT: u32 = 4;
const PARAMETER_BINDING: u32 = 0;

/// The GL objects of a plan, on the context that draws.
pub(crate) struct Renderer<'a> {
    gl: Gl,
    plan: &'a Plan,
    /// For each draw of each pass.
    programs: Vec<Vec<(Program, Framebuffer)>>,
    triangle: VertexArray,
    tables: Option<TableTexture>,
    uniforms: StreamBuffer,
}

impl<'a> Renderer<'a> {
    /// `frames_in_flight` is how far the GPU may be behind before parameters have to wait for it.
    pub fn new(gl: &Gl, plan: &'a Plan, frames_in_flight: usize) -> Result<Self> {
        let compile = |vertex: &str, fragment: &str| {
            let program = Program::new(gl, vertex, fragment)?;
            for unit in 0..TABLE_UNIT {
                program.set_sampler(&format!("plane{unit}"), unit);
            }
            program.set_sampler("tables", TABLE_UNIT);
            program.set_block("Parameters", PARAMETER_BINDING);
            Ok((program, Framebuffer::new(gl)?))
        };
        let programs = plan.passes.iter().map(|pass| {
            pass.draws.iter().map(|draw| compile(&pass.vertex, &draw.fragment)).collect()
        });
        let mut entries = plan.tables.iter().flat_map(|table| table.iter().copied()).peekable();
        let mut uniforms = StreamOptions::new(Content::Uniforms, size_of_val(&plan.uniforms[..]));
        uniforms.depth = frames_in_flight;
        Ok(Self {
            gl: gl.clone(),
            plan,
            programs: programs.collect::<Result<_>>()?,
            triangle: VertexArray::new(gl)?,
            tables: entries.peek().is_some().then(|| TableTexture::new(gl, entries)).transpose()?,
            uniforms: StreamBuffer::new(gl, &uniforms)?,
        })
    }

    /// Blocks until there is room for a frame's parameters.
    pub fn lend_uniforms(&mut self) -> Result<Region> {
        self.uniforms.lend()
    }

    /// Draws once and waits, because drivers finish compiling at the first draw. A live source
    /// would not wait for that, and a trace would count it as rendering.
    pub fn warm_up(&mut self, input: &mut [Texture], output: &mut [Texture]) -> Result<()> {
        let (gl, uniforms) = (self.gl.clone(), self.lend_uniforms()?);
        gl.on_one_pixel(|| self.draw(uniforms, input, output, |_| Ok(())))?;
        Fence::new(&gl)?.client_wait()
    }

    /// Fills `output` from `input`, whose textures hold nothing of use afterwards. `after_pass` gets
    /// the label of each pass.
    pub fn draw(
        &mut self,
        mut uniforms: Region,
        input: &mut [Texture],
        output: &mut [Texture],
        mut after_pass: impl FnMut(&'a str) -> Result<()>,
    ) -> Result<()> {
        for (bytes, value) in uniforms.chunks_exact_mut(4).zip(self.plan.uniforms.as_flattened()) {
            bytes.copy_from_slice(&value.to_ne_bytes());
        }
        self.uniforms.submit(uniforms)?.bind_uniforms(PARAMETER_BINDING);
        for (unit, texture) in (0..).zip(&*input) {
            texture.bind_to_unit(&self.gl, unit);
        }
        if let Some(tables) = &self.tables {
            tables.bind_to_unit(&self.gl, TABLE_UNIT);
        }
        for (pass, programs) in self.plan.passes.iter().zip(&self.programs) {
            for (draw, (program, framebuffer)) in pass.draws.iter().zip(programs) {
                framebuffer.draw_to(&output[draw.targets.clone()])?;
                program.bind();
                self.triangle.draw_triangle();
            }
            after_pass(&pass.label)?;
        }
        if let Some(textures) = self.plan.passed_through.clone() {
            output[textures].swap_with_slice(input);
        }
        self.uniforms.fence()
    }
}
