//! Textures, and the transfers between them and buffers (OpenGL 4.6, sections 8.4 and 8.11).

use glow::{HasContext, PixelPackData, PixelUnpackData};

use super::{
    Buffer, Feature, Gl, Target, Texel,
    group::{Garbage, Owned},
    not_created,
};
use crate::{
    error::{Result, bail},
    video::Size,
};

/// A texture's shape, and where its rows lie in a frame's block of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TextureSpan {
    pub texel: Texel,
    /// In texels.
    pub size: Size,
    pub offset: usize,
    /// Bytes from one row to the next: a whole number of texels.
    pub stride: usize,
}

impl TextureSpan {
    /// A texture by itself, with no padding.
    pub fn tight(texel: Texel, size: Size) -> Self {
        Self { texel, size, offset: 0, stride: (size.width * texel.bytes()) as usize }
    }

    /// The offset of the first byte after the texture.
    pub fn end(&self) -> usize {
        let row_bytes = (self.size.width * self.texel.bytes()) as usize;
        self.offset + self.stride * (self.size.height as usize - 1) + row_bytes
    }

    pub(super) fn row_length(&self) -> i32 {
        (self.stride / self.texel.bytes() as usize) as i32
    }
}

/// Where a frame's block of memory is, for an upload.
#[derive(Clone, Copy)]
pub(crate) enum Pixels<'a> {
    /// In a buffer, from this offset on.
    Buffer(&'a Buffer, usize),
    Client(&'a [u8]),
}

impl<'a> Pixels<'a> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Buffer(buffer, start) => buffer.size() - start,
            Self::Client(bytes) => bytes.len(),
        }
    }

    /// Sets the unpack binding, and gives the argument for an upload from `offset` on.
    pub fn bind(self, gl: &Gl, offset: usize) -> PixelUnpackData<'a> {
        let (name, data) = match self {
            Self::Buffer(buffer, start) => {
                (Some(buffer.name(gl)), PixelUnpackData::BufferOffset((start + offset) as u32))
            }
            Self::Client(bytes) => (None, PixelUnpackData::Slice(Some(&bytes[offset..]))),
        };
        // SAFETY: current, and the name is alive.
        unsafe { gl.raw().bind_buffer(glow::PIXEL_UNPACK_BUFFER, name) };
        data
    }
}

/// A two-dimensional texture of one level. It is `Send`.
pub(crate) struct Texture {
    name: Owned<glow::Texture>,
    texel: Texel,
    size: Size,
}

impl Texture {
    pub fn new(gl: &Gl, texel: Texel, size: Size) -> Result<Self> {
        let limit = gl.capabilities().max_texture_side;
        if size.width.max(size.height) > limit {
            bail!(Gpu, "the frame needs a {size} texture, but this GPU's limit is {limit} a side");
        }
        // SAFETY: current.
        let name = unsafe { gl.raw().create_texture() }.map_err(not_created)?;
        let texture = Self { name: Owned::new(gl, name, Garbage::Texture), texel, size };
        let (raw, target, internal) = (gl.raw(), texture.bind(gl), texel.internal_format());
        let (width, height) = (size.width as i32, size.height as i32);
        // SAFETY: current; no data is passed, and with no unpack buffer bound none is read.
        unsafe {
            if gl.capabilities().has(Feature::TextureStorage) {
                raw.tex_storage_2d(target, 1, internal, width, height);
            } else {
                let ((format, kind), none) = (texel.transfer(), PixelUnpackData::Slice(None));
                raw.bind_buffer(glow::PIXEL_UNPACK_BUFFER, None);
                raw.tex_image_2d(target, 0, internal as i32, width, height, 0, format, kind, none);
            }
            // With any other filter an integer texture is incomplete, even for texelFetch.
            raw.tex_parameter_i32(target, glow::TEXTURE_MIN_FILTER, glow::NEAREST as i32);
            raw.tex_parameter_i32(target, glow::TEXTURE_MAG_FILTER, glow::NEAREST as i32);
        }
        gl.check("allocating a texture").map(|()| texture)
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub(super) fn name(&self, gl: &Gl) -> glow::Texture {
        self.name.name(gl)
    }

    fn bind(&self, gl: &Gl) -> u32 {
        // SAFETY: current, and the name is alive.
        unsafe { gl.raw().bind_texture(glow::TEXTURE_2D, Some(self.name(gl))) };
        glow::TEXTURE_2D
    }

    /// Gives the texture to the samplers on `unit`.
    pub fn bind_to_unit(&self, gl: &Gl, unit: u32) {
        // SAFETY: current.
        unsafe { gl.raw().active_texture(glow::TEXTURE0 + unit) };
        self.bind(gl);
    }

    /// Panics unless `span` is this texture's and lies within `available` bytes.
    pub(super) fn assert_fits(&self, span: &TextureSpan, available: usize) {
        assert!(span.texel == self.texel && span.size == self.size && span.end() <= available);
    }

    /// Replaces the whole texture with `span` of `pixels`.
    pub fn upload(&self, gl: &Gl, pixels: Pixels<'_>, span: &TextureSpan) {
        self.assert_fits(span, pixels.len());
        let data = pixels.bind(gl, span.offset);
        let (raw, (format, kind)) = (gl.raw(), self.texel.transfer());
        let (width, height) = (self.size.width as i32, self.size.height as i32);
        // SAFETY: current, and the span fits the pixels.
        unsafe {
            raw.pixel_store_i32(glow::UNPACK_ROW_LENGTH, span.row_length());
            raw.tex_sub_image_2d(self.bind(gl), 0, 0, 0, width, height, format, kind, data);
        }
    }

    /// Starts copying the whole texture to `span` of `buffer`.
    pub fn read_into(&self, gl: &Gl, buffer: &Buffer, span: &TextureSpan) {
        self.assert_fits(span, buffer.size());
        self.get(gl, Some(buffer.name(gl)), span, PixelPackData::BufferOffset(span.offset as u32));
    }

    /// Copies the whole texture to `span` of `memory`, and blocks until it is there.
    pub fn read(&self, gl: &Gl, memory: &mut [u8], span: &TextureSpan) {
        self.assert_fits(span, memory.len());
        self.get(gl, None, span, PixelPackData::Slice(Some(&mut memory[span.offset..])));
    }

    fn get(
        &self,
        gl: &Gl,
        buffer: Option<glow::Buffer>,
        span: &TextureSpan,
        to: PixelPackData<'_>,
    ) {
        let (raw, (format, kind)) = (gl.raw(), self.texel.transfer());
        // SAFETY: current; `to` is in the buffer bound here, or with none in memory, and fits.
        unsafe {
            raw.bind_buffer(glow::PIXEL_PACK_BUFFER, buffer);
            raw.pixel_store_i32(glow::PACK_ROW_LENGTH, span.row_length());
            raw.get_tex_image(self.bind(gl), 0, format, kind, to);
        }
    }
}

/// A list of colours that a shader reads by index: a buffer texture, which unlike a 1D or 3D
/// texture has room for any table and costs no address arithmetic.
pub(crate) struct TableTexture {
    name: Owned<glow::Texture>,
    _entries: Buffer,
}

impl TableTexture {
    pub fn new(gl: &Gl, entries: impl Iterator<Item = [f32; 3]>) -> Result<Self> {
        let bytes: Vec<u8> =
            entries.flat_map(|[r, g, b]| [r, g, b, 0.0]).flat_map(f32::to_ne_bytes).collect();
        let (count, limit) = (bytes.len() / 16, gl.capabilities().max_table_texels);
        if count > limit {
            bail!(
                Gpu,
                "the LUTs have {count} entries, but this GPU's limit is {limit}; use a smaller one"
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
