//! Framebuffers and vertex arrays. Contexts do not share these, so neither type is `Send`.

use std::cell::Cell;

use glow::HasContext;

use super::{Gl, Texture, not_created};
use crate::error::{Result, bail};

pub(crate) struct Framebuffer {
    gl: Gl,
    name: glow::Framebuffer,
    checked: Cell<bool>,
}

impl Framebuffer {
    pub fn new(gl: &Gl) -> Result<Self> {
        // SAFETY: current.
        let name = unsafe { gl.raw().create_framebuffer() }.map_err(not_created)?;
        Ok(Self { gl: gl.clone(), name, checked: Cell::new(false) })
    }

    /// Makes later draws fill `targets`, which have one size, and the same formats at every call.
    /// Attaching them anew is what shows this context another's changes to them.
    pub fn draw_to(&self, targets: &[Texture]) -> Result<()> {
        let (raw, size) = (self.gl.raw(), targets[0].size());
        let attachments = (glow::COLOR_ATTACHMENT0..).take(targets.len());
        // SAFETY: current, and all names are alive.
        unsafe {
            raw.bind_framebuffer(glow::DRAW_FRAMEBUFFER, Some(self.name));
            for (attachment, target) in attachments.clone().zip(targets) {
                let name = Some(target.name(&self.gl));
                raw.framebuffer_texture_2d(
                    glow::DRAW_FRAMEBUFFER,
                    attachment,
                    glow::TEXTURE_2D,
                    name,
                    0,
                );
            }
            raw.viewport(0, 0, size.width as i32, size.height as i32);
            if !self.checked.replace(true) {
                raw.draw_buffers(&attachments.collect::<Vec<_>>());
                let status = raw.check_framebuffer_status(glow::DRAW_FRAMEBUFFER);
                if status != glow::FRAMEBUFFER_COMPLETE {
                    bail!(
                        Gpu,
                        "the GL driver cannot draw to these textures ({status:#06x}); try --kernels plain"
                    );
                }
            }
        }
        Ok(())
    }
}

impl Drop for Framebuffer {
    fn drop(&mut self) {
        // SAFETY: current, and this is the name's only owner.
        unsafe { self.gl.raw().delete_framebuffer(self.name) };
    }
}

pub(crate) struct VertexArray {
    gl: Gl,
    name: glow::VertexArray,
}

impl VertexArray {
    pub fn new(gl: &Gl) -> Result<Self> {
        // SAFETY: current.
        let name = unsafe { gl.raw().create_vertex_array() }.map_err(not_created)?;
        Ok(Self { gl: gl.clone(), name })
    }

    /// Draws one triangle, whose corners the vertex shader makes from `gl_VertexID`.
    pub fn draw_triangle(&self) {
        // SAFETY: current; the array enables no attribute, so no memory is read through it.
        unsafe {
            self.gl.raw().bind_vertex_array(Some(self.name));
            self.gl.raw().draw_arrays(glow::TRIANGLES, 0, 3);
        }
    }
}

impl Drop for VertexArray {
    fn drop(&mut self) {
        // SAFETY: current, and this is the name's only owner.
        unsafe { self.gl.raw().delete_vertex_array(self.name) };
    }
}
