//! Buffer textures (OpenGL 4.6, section 8.9).

use glow::HasContext;

use super::{Buffer, Gl, Target, failure::not_created, garbage::Garbage, owned::Owned};
use crate::error::{Result, bail};

/// A list of vectors that a shader reads by index. Unlike a 1D or 3D texture, it has room for any
/// table and costs no address arithmetic.
pub(crate) struct TableTexture {
    name: Owned<glow::Texture>,
    _entries: Buffer,
}

impl TableTexture {
    /// Every four of `values` are an entry.
    pub fn new(gl: &Gl, values: impl Iterator<Item = f32>) -> Result<Self> {
        let bytes: Vec<u8> = values.flat_map(f32::to_ne_bytes).collect();
        let (count, limit) = (bytes.len() / 16, gl.capabilities().max_table_texels);
        if count > limit {
            bail!(
                Gpu,
                "a table has {count} entries, but this GPU's limit is {limit}; use a smaller LUT"
            );
        }
        let entries = Buffer::with_data(gl, Target::Table, &bytes)?;
        // SAFETY: current.
        let name = unsafe { gl.raw().create_texture() }.map_err(not_created)?;
        // SAFETY: current, and both names are alive.
        unsafe {
            gl.raw().bind_texture(glow::TEXTURE_BUFFER, Some(name));
            gl.raw().tex_buffer(glow::TEXTURE_BUFFER, glow::RGBA32F, Some(entries.name(gl)));
        }
        Ok(Self { name: Owned::new(gl, name, Garbage::Texture), _entries: entries })
    }

    /// Gives the table to the samplers on `unit`.
    pub fn bind_to_unit(&self, gl: &Gl, unit: u32) {
        // SAFETY: current, and the name is alive.
        unsafe {
            gl.raw().active_texture(glow::TEXTURE0 + unit);
            gl.raw().bind_texture(glow::TEXTURE_BUFFER, Some(self.name.name(gl)));
        }
    }
}
