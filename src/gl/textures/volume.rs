//! Three-dimensional textures, filled brick by brick.

use glow::{HasContext, PixelPackData, PixelUnpackData};

use super::Pixels;
use crate::{
    error::Result,
    gl::{Gl, failure::not_created, garbage::Garbage, owned::Owned},
};

const TARGET: u32 = glow::TEXTURE_3D;
const FORMAT: u32 = glow::RED;
const KIND: u32 = glow::UNSIGNED_BYTE;

/// A cube of one-byte texels.
pub(crate) struct Volume {
    name: Owned<glow::Texture>,
    side: u32,
}

impl Volume {
    pub fn new(gl: &Gl, side: u32) -> Result<Self> {
        // SAFETY: current.
        let name = unsafe { gl.raw().create_texture() }.map_err(not_created)?;
        let volume = Self { name: Owned::new(gl, name, Garbage::Texture), side };
        let (raw, n, none) = (gl.raw(), side as i32, PixelUnpackData::Slice(None));
        // SAFETY: current; no data is passed, and with no unpack buffer bound none is read.
        unsafe {
            raw.bind_buffer(glow::PIXEL_UNPACK_BUFFER, None);
            raw.bind_texture(TARGET, Some(name));
            raw.tex_image_3d(TARGET, 0, glow::R8 as i32, n, n, n, 0, FORMAT, KIND, none);
        }
        gl.check("allocating a 3D texture").map(|()| volume)
    }

    /// Replaces the cube of `side` texels a side whose first texel is `corner`.
    pub fn upload(&self, gl: &Gl, pixels: Pixels<'_>, corner: [u32; 3], side: u32) {
        assert!(pixels.len() >= (side as usize).pow(3));
        let (raw, [x, y, z], n) = (gl.raw(), corner.map(|at| at as i32), side as i32);
        // SAFETY: current, and the pixels hold the whole brick.
        unsafe {
            raw.bind_texture(TARGET, Some(self.name.name(gl)));
            raw.pixel_store_i32(glow::UNPACK_ROW_LENGTH, 0);
            raw.tex_sub_image_3d(TARGET, 0, x, y, z, n, n, n, FORMAT, KIND, pixels.bind(gl, 0));
        }
    }

    /// All texels. It blocks until they have come.
    pub fn read(&self, gl: &Gl) -> Vec<u8> {
        let (raw, mut texels) = (gl.raw(), vec![0; (self.side as usize).pow(3)]);
        // SAFETY: current; with no pack buffer bound GL writes to the slice, which is large enough.
        unsafe {
            raw.bind_buffer(glow::PIXEL_PACK_BUFFER, None);
            raw.bind_texture(TARGET, Some(self.name.name(gl)));
            raw.pixel_store_i32(glow::PACK_ROW_LENGTH, 0);
            raw.get_tex_image(TARGET, 0, FORMAT, KIND, PixelPackData::Slice(Some(&mut texels)));
        }
        texels
    }
}
