//! Textures of any shape and format, filled from the CPU: pictures, and shaders' own tables.

use glow::HasContext;

use super::{Pixels, sampler::set_sampling};
use crate::{
    error::Result,
    gl::{Gl, failure::not_created, garbage::Garbage, owned::Owned},
    video::{Number, Sampling, Texels, TextureFormat, TextureShape},
};

/// It is `Send`.
pub(crate) struct DataTexture {
    name: Owned<glow::Texture>,
    target: u32,
    internal: u32,
}

impl DataTexture {
    /// With `is_srgb`, shaders see RGBA bytes as linear light.
    pub fn new(gl: &Gl, texels: &Texels, sampling: Sampling, is_srgb: bool) -> Result<Self> {
        gl.capabilities().check_texture(texels.size)?;
        let target = match texels.shape {
            TextureShape::Line => glow::TEXTURE_1D,
            TextureShape::Flat => glow::TEXTURE_2D,
            TextureShape::Volume(_) => glow::TEXTURE_3D,
            TextureShape::Cube => glow::TEXTURE_CUBE_MAP,
        };
        let mut format = texels.format;
        if format.number == Number::Float && gl.capabilities().has_coarse_targets {
            format.bits = 16;
        }
        let is_srgb = is_srgb && format == TextureFormat::RGBA8;
        let internal = if is_srgb { glow::SRGB8_ALPHA8 } else { internal_format(format) };
        // SAFETY: current.
        let name = unsafe { gl.raw().create_texture() }.map_err(not_created)?;
        let texture = Self { name: Owned::new(gl, name, Garbage::Texture), target, internal };
        texture.fill(gl, texels, sampling);
        set_sampling(gl, target, sampling);
        gl.check("loading a shader's texture").map(|()| texture)
    }

    /// Gives it new content of the same shape, with smaller levels if `sampling` reads them.
    pub fn fill(&self, gl: &Gl, texels: &Texels, sampling: Sampling) {
        let (raw, internal, (format, kind)) = (gl.raw(), self.internal as i32, transfer(texels));
        let [width, height] = texels.size.sides().map(|side| side as i32);
        let data = |offset| Pixels::Client(&texels.bytes).bind(gl, offset);
        // SAFETY: current, and `transfer` has checked that the bytes hold every texel.
        unsafe {
            raw.bind_texture(self.target, Some(self.name.name(gl)));
            raw.pixel_store_i32(glow::UNPACK_ROW_LENGTH, 0);
            let flat = |target, offset| {
                raw.tex_image_2d(target, 0, internal, width, height, 0, format, kind, data(offset))
            };
            match texels.shape {
                TextureShape::Line => {
                    raw.tex_image_1d(self.target, 0, internal, width, 0, format, kind, data(0))
                }
                TextureShape::Flat => flat(self.target, 0),
                TextureShape::Volume(depth) => {
                    let (target, depth, all) = (self.target, depth as i32, data(0));
                    raw.tex_image_3d(
                        target, 0, internal, width, height, depth, 0, format, kind, all,
                    )
                }
                TextureShape::Cube => (0..6).for_each(|face| {
                    let offset = face as usize * texels.bytes.len() / 6;
                    flat(glow::TEXTURE_CUBE_MAP_POSITIVE_X + face, offset)
                }),
            }
            if sampling.has_mipmaps() {
                raw.generate_mipmap(self.target);
            }
        }
    }

    /// Replaces a part of a flat one, which has no smaller levels.
    pub fn fill_at(&self, gl: &Gl, corner: [u32; 2], texels: &Texels) {
        let (raw, (format, kind)) = (gl.raw(), transfer(texels));
        let [[x, y], [width, height]] =
            [corner, texels.size.sides()].map(|pair| pair.map(|number| number as i32));
        let data = Pixels::Client(&texels.bytes).bind(gl, 0);
        // SAFETY: current, and `transfer` has checked that the bytes hold every texel.
        unsafe {
            raw.bind_texture(self.target, Some(self.name.name(gl)));
            raw.pixel_store_i32(glow::UNPACK_ROW_LENGTH, 0);
            raw.tex_sub_image_2d(self.target, 0, x, y, width, height, format, kind, data);
        }
    }

    /// Gives the texture to the samplers on `unit`.
    pub fn bind_to_unit(&self, gl: &Gl, unit: u32) {
        // SAFETY: current, and the name is alive.
        unsafe {
            gl.raw().active_texture(glow::TEXTURE0 + unit);
            gl.raw().bind_texture(self.target, Some(self.name.name(gl)));
        }
    }

    /// Gives the texture to the images on `unit`, which shaders load from and store to.
    pub fn bind_image(&self, gl: &Gl, unit: u32) {
        gl.bind_image(unit, self.name.name(gl), None, self.internal);
    }
}

fn internal_format(TextureFormat { channels, bits, number }: TextureFormat) -> u32 {
    use glow::*;
    let formats = match (number, bits) {
        (Number::Unorm, 8) => [R8, RG8, RGB8, RGBA8],
        (Number::Unorm, _) => [R16, RG16, RGB16, RGBA16],
        (Number::Snorm, 8) => [R8_SNORM, RG8_SNORM, RGB8_SNORM, RGBA8_SNORM],
        (Number::Snorm, _) => [R16_SNORM, RG16_SNORM, RGB16_SNORM, RGBA16_SNORM],
        (Number::Uint, 8) => [R8UI, RG8UI, RGB8UI, RGBA8UI],
        (Number::Uint, 16) => [R16UI, RG16UI, RGB16UI, RGBA16UI],
        (Number::Uint, _) => [R32UI, RG32UI, RGB32UI, RGBA32UI],
        (Number::Sint, 8) => [R8I, RG8I, RGB8I, RGBA8I],
        (Number::Sint, 16) => [R16I, RG16I, RGB16I, RGBA16I],
        (Number::Sint, _) => [R32I, RG32I, RGB32I, RGBA32I],
        (Number::Float, 16) => [R16F, RG16F, RGB16F, RGBA16F],
        (Number::Float, _) => [R32F, RG32F, RGB32F, RGBA32F],
    };
    formats[channels as usize - 1]
}

/// The `format` and `type` of the bytes. It panics unless they hold every texel.
fn transfer(texels: &Texels) -> (u32, u32) {
    use glow::*;
    let formats = match texels.format.is_integer() {
        true => [RED_INTEGER, RG_INTEGER, RGB_INTEGER, RGBA_INTEGER],
        false => [RED, RG, RGB, RGBA],
    };
    let kind = match (texels.format.number, texels.bytes.len() as u64 / texels.channel_count()) {
        (Number::Unorm | Number::Uint, 1) => UNSIGNED_BYTE,
        (Number::Unorm | Number::Uint, 2) => UNSIGNED_SHORT,
        (Number::Uint, 4) => UNSIGNED_INT,
        (Number::Snorm | Number::Sint, 1) => BYTE,
        (Number::Snorm | Number::Sint, 2) => SHORT,
        (Number::Sint, 4) => INT,
        (Number::Float, 2) => HALF_FLOAT,
        (Number::Float, 4) => FLOAT,
        _ => panic!("a texture's bytes do not fit its size and format"),
    };
    (formats[texels.format.channels as usize - 1], kind)
}
