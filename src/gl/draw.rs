//! Framebuffers and vertex arrays. Contexts do not share these, so neither type is `Send`.

use std::{cell::Cell, ops::Range};

use glow::{HasContext, PixelPackData};

use super::{Buffer, Gl, Texture, TextureSpan, failure::not_created};
use crate::{
    error::{Result, bail},
    video::Size,
};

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

    /// Makes later draws fill `target`.
    pub fn draw_to(&self, target: &Texture) -> Result<()> {
        self.draw_to_layers([(target, 0)].into_iter(), target.size())
    }

    /// Makes later draws fill `size` texels of `targets`, each a texture and a layer of it. They
    /// have the same formats at every call. Attaching them anew is what shows this context
    /// another's changes to them.
    pub fn draw_to_layers<'a>(
        &self,
        targets: impl ExactSizeIterator<Item = (&'a Texture, u32)>,
        size: Size,
    ) -> Result<()> {
        let (raw, bound) = (self.gl.raw(), glow::DRAW_FRAMEBUFFER);
        let attachments = (glow::COLOR_ATTACHMENT0..).take(targets.len());
        // SAFETY: current, and all names are alive.
        unsafe {
            raw.bind_framebuffer(bound, Some(self.name));
            for (attachment, (target, layer)) in attachments.clone().zip(targets) {
                let name = Some(target.name(&self.gl));
                match target.face(layer) {
                    Some(face) => raw.framebuffer_texture_2d(bound, attachment, face, name, 0),
                    None => raw.framebuffer_texture_layer(bound, attachment, name, 0, layer as i32),
                }
            }
            raw.viewport(0, 0, size.width as i32, size.height as i32);
            if !self.checked.replace(true) {
                raw.draw_buffers(&attachments.collect::<Vec<_>>());
                let status = raw.check_framebuffer_status(glow::DRAW_FRAMEBUFFER);
                if status != glow::FRAMEBUFFER_COMPLETE {
                    bail!(
                        Gpu,
                        "the GL driver cannot draw to these textures ({status:#06x}); {HINT}try {PLAIN_KERNELS}"
                    );
                }
            }
        }
        Ok(())
    }

    /// Makes later draws fill only these columns and rows of the targets.
    pub fn narrow_to(&self, [columns, rows]: &[Range<u32>; 2]) {
        let [left, bottom] = [columns, rows].map(|range| range.start as i32);
        // SAFETY: current; it only sets state.
        unsafe { self.gl.raw().viewport(left, bottom, columns.len() as i32, rows.len() as i32) };
    }

    /// Makes `texture` what later reads, copies and blits take from.
    pub(super) fn read_from(&self, texture: &Texture) {
        let (raw, target, name) =
            (self.gl.raw(), glow::READ_FRAMEBUFFER, Some(texture.name(&self.gl)));
        // SAFETY: current, and both names are alive.
        unsafe {
            raw.bind_framebuffer(target, Some(self.name));
            raw.framebuffer_texture_2d(target, glow::COLOR_ATTACHMENT0, glow::TEXTURE_2D, name, 0);
        }
    }

    /// Copies a texture to another of its size and format.
    #[cfg(feature = "preview")]
    pub fn copy(&self, from: &Texture, to: &Texture) {
        self.copy_at(from, to, [0, 0]);
    }

    /// Copies all of `from` into `to`, from the texel `corner` on.
    pub fn copy_at(&self, from: &Texture, to: &Texture, corner: [u32; 2]) {
        self.read_from(from);
        to.bind_to_unit(&self.gl, 0);
        let ([width, height], [x, y]) =
            (from.size().sides().map(|side| side as i32), corner.map(|offset| offset as i32));
        // SAFETY: current; it touches no client memory.
        unsafe {
            self.gl.raw().copy_tex_sub_image_2d(glow::TEXTURE_2D, 0, x, y, 0, 0, width, height)
        };
    }

    /// Starts copying the whole of `texture` to `span` of `buffer`, with `glReadPixels`.
    pub fn read_into(&self, texture: &Texture, buffer: &Buffer, span: &TextureSpan) {
        texture.assert_fits(span, buffer.size());
        let (gl, raw, (format, kind)) = (&self.gl, self.gl.raw(), span.texel.transfer());
        self.read_from(texture);
        let (width, height) = (span.size.width as i32, span.size.height as i32);
        let to = PixelPackData::BufferOffset(span.offset as u32);
        // SAFETY: current; the offset is into the buffer bound here, and the span fits it.
        unsafe {
            raw.bind_buffer(glow::PIXEL_PACK_BUFFER, Some(buffer.name(gl)));
            raw.pixel_store_i32(glow::PACK_ROW_LENGTH, span.row_length());
            raw.read_pixels(0, 0, width, height, format, kind, to);
        }
    }

    /// Zeroes the target of the last [`draw_to`](Self::draw_to), which does not hold integers.
    pub fn clear(&self) {
        // SAFETY: current; a colour is four floats.
        unsafe { self.gl.raw().clear_buffer_f32_slice(glow::COLOR, 0, &[0.0; 4]) };
    }

    /// Clears, and makes all later draws of this context add to their target.
    pub fn accumulate(&self) {
        let raw = self.gl.raw();
        self.clear();
        // SAFETY: current.
        unsafe {
            raw.blend_func(glow::ONE, glow::ONE);
            raw.enable(glow::BLEND);
        }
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
        self.draw_strip(3);
    }

    /// Likewise, a strip of triangles.
    pub fn draw_strip(&self, corners: i32) {
        // SAFETY: current; the array enables no attribute, so no memory is read through it.
        unsafe {
            self.gl.raw().bind_vertex_array(Some(self.name));
            self.gl.raw().draw_arrays(glow::TRIANGLE_STRIP, 0, corners);
        }
    }

    /// Draws a triangle for each of `count` matrices, which reach the vertex shader at location 0.
    /// They lie in `buffer` from `offset` on. The array serves no other kind of draw afterwards.
    pub fn draw_instances(&self, (buffer, offset): (glow::Buffer, usize), count: usize) {
        let raw = self.gl.raw();
        // SAFETY: current; the attributes are in a buffer, so no client memory is read.
        unsafe {
            raw.bind_vertex_array(Some(self.name));
            raw.bind_buffer(glow::ARRAY_BUFFER, Some(buffer));
            for (column, at) in (0..4).zip((offset as i32..).step_by(16)) {
                raw.enable_vertex_attrib_array(column);
                raw.vertex_attrib_pointer_f32(column, 4, glow::FLOAT, false, 64, at);
                raw.vertex_attrib_divisor(column, 1);
            }
            raw.draw_arrays_instanced(glow::TRIANGLES, 0, 3, count as i32);
        }
    }
}

impl Drop for VertexArray {
    fn drop(&mut self) {
        // SAFETY: current, and this is the name's only owner.
        unsafe { self.gl.raw().delete_vertex_array(self.name) };
    }
}
