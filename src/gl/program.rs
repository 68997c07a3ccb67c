//! Shader programs.

use glow::HasContext;

use super::{Gl, not_created};
use crate::error::{Result, bail};

/// A linked program. It stays with the context that made it.
pub(crate) struct Program {
    gl: Gl,
    name: glow::Program,
}

impl Program {
    pub fn new(gl: &Gl, vertex: &str, fragment: &str) -> Result<Self> {
        let raw = gl.raw();
        // SAFETY: current.
        let name = unsafe { raw.create_program() }.map_err(not_created)?;
        let program = Self { gl: gl.clone(), name };
        program.attach(glow::VERTEX_SHADER, vertex)?;
        program.attach(glow::FRAGMENT_SHADER, fragment)?;
        // SAFETY: current, and the name is alive.
        unsafe {
            raw.link_program(name);
            if !raw.get_program_link_status(name) {
                bail!(
                    Gpu,
                    "the GL driver could not link a shader: {}",
                    raw.get_program_info_log(name).trim()
                );
            }
        }
        Ok(program)
    }

    fn attach(&self, stage: u32, source: &str) -> Result<()> {
        let raw = self.gl.raw();
        // SAFETY: current. Once attached, the deleted shader lives on for as long as the program.
        unsafe {
            let shader = raw.create_shader(stage).map_err(not_created)?;
            raw.shader_source(shader, source);
            raw.compile_shader(shader);
            let failure =
                (!raw.get_shader_compile_status(shader)).then(|| raw.get_shader_info_log(shader));
            raw.attach_shader(self.name, shader);
            raw.delete_shader(shader);
            match failure {
                Some(log) => bail!(Gpu, "the GL driver could not compile a shader: {}", log.trim()),
                None => Ok(()),
            }
        }
    }

    /// Makes this the program of later draws.
    pub fn bind(&self) {
        // SAFETY: current, and the name is alive.
        unsafe { self.gl.raw().use_program(Some(self.name)) };
    }

    /// Points a sampler at a texture unit, if the program uses that sampler.
    pub fn set_sampler(&self, sampler: &str, unit: u32) {
        let raw = self.gl.raw();
        self.bind();
        // SAFETY: current; the location is the bound program's.
        unsafe {
            raw.uniform_1_i32(raw.get_uniform_location(self.name, sampler).as_ref(), unit as i32)
        };
    }

    /// A function that sets the matrix `uniform` with `glUniform`, while this program is bound.
    pub fn matrix_setter(&self, uniform: &str) -> impl Fn(&[f32; 16]) {
        // SAFETY: current, and the name is alive.
        let location = unsafe { self.gl.raw().get_uniform_location(self.name, uniform) };
        // SAFETY: current; the slice is one whole matrix.
        move |matrix| unsafe {
            self.gl.raw().uniform_matrix_4_f32_slice(location.as_ref(), false, matrix);
        }
    }

    /// Points a uniform block at a binding, if the program uses that block.
    pub fn set_block(&self, block: &str, binding: u32) {
        let raw = self.gl.raw();
        // SAFETY: current; the index is this program's.
        unsafe {
            if let Some(index) = raw.get_uniform_block_index(self.name, block) {
                raw.uniform_block_binding(self.name, index, binding);
            }
        }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: current, and this is the name's only owner.
        unsafe { self.gl.raw().delete_program(self.name) };
    }
}
