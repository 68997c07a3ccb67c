//! Textures, and the transfers between them and buffers (OpenGL 4.6, sections 8.4 and 8.11).

use glow::{HasContext, PixelPackData, PixelUnpackData};

use super::{Texel, sampler::set_sampling};
use crate::{
    error::Result,
    gl::{Buffer, Feature, Gl, failure::not_created, garbage::Garbage, owned::Owned},
    video::{Sampling, Size},
};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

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

    pub(crate) fn row_length(&self) -> i32 {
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
    pub(crate) fn len(self) -> usize {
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

/// A two-dimensional texture, an array or a cube of them, or a view of a buffer. It is `Send`.
pub(crate) struct Texture {
    name: Owned<glow::Texture>,
    target: u32,
    texel: Texel,
    size: Size,
    /// Whether it has ever been bound as an image.
    is_image: AtomicBool,
}

impl Texture {
    pub fn new(gl: &Gl, texel: Texel, size: Size) -> Result<Self> {
        Self::layered(gl, texel, size, 1)
    }

    /// With more than one layer it is an array texture, which can be drawn to and sampled only.
    pub fn layered(gl: &Gl, texel: Texel, size: Size, layers: u32) -> Result<Self> {
        let target = if layers > 1 { glow::TEXTURE_2D_ARRAY } else { glow::TEXTURE_2D };
        let texture = Self::empty(gl, target, texel, size)?;
        let (raw, internal, (format, kind)) = (gl.raw(), texel.internal_format(), texel.transfer());
        let ([width, height], none) =
            (size.sides().map(|n| n as i32), PixelUnpackData::Slice(None));
        // SAFETY: current; no data is passed, and with no unpack buffer bound none is read.
        unsafe {
            if layers == 1 && gl.capabilities().has(Feature::TextureStorage) {
                raw.tex_storage_2d(target, 1, internal, width, height);
            } else {
                let (internal, layers) = (internal as i32, layers as i32);
                raw.bind_buffer(glow::PIXEL_UNPACK_BUFFER, None);
                match layers {
                    1 => {
                        raw.tex_image_2d(target, 0, internal, width, height, 0, format, kind, none)
                    }
                    _ => raw.tex_image_3d(
                        target, 0, internal, width, height, layers, 0, format, kind, none,
                    ),
                }
            }
        }
        // With any other filter an integer texture is incomplete, even for texelFetch.
        set_sampling(gl, target, Sampling::NEAREST);
        gl.check("allocating a texture").map(|()| texture)
    }

    /// A flat image or a cube for shaders to draw and sample, which they do with interpolation.
    pub fn sampled(gl: &Gl, texel: Texel, size: Size, is_cube: bool) -> Result<Self> {
        let (target, faces) = match is_cube {
            true => (
                glow::TEXTURE_CUBE_MAP,
                glow::TEXTURE_CUBE_MAP_POSITIVE_X..=glow::TEXTURE_CUBE_MAP_NEGATIVE_Z,
            ),
            false => (glow::TEXTURE_2D, glow::TEXTURE_2D..=glow::TEXTURE_2D),
        };
        let texture = Self::empty(gl, target, texel, size)?;
        let (internal, (format, kind)) = (texel.internal_format() as i32, texel.transfer());
        let (raw, [width, height]) = (gl.raw(), size.sides().map(|n| n as i32));
        // Its storage is not immutable, so that `make_mipmaps` can add levels.
        // SAFETY: current; no data is passed, and with no unpack buffer bound none is read.
        unsafe {
            raw.bind_buffer(glow::PIXEL_UNPACK_BUFFER, None);
            for face in faces {
                let none = PixelUnpackData::Slice(None);
                raw.tex_image_2d(face, 0, internal, width, height, 0, format, kind, none);
            }
        }
        set_sampling(gl, target, Sampling::default());
        gl.check("allocating a texture").map(|()| texture)
    }

    /// A buffer texture (section 8.9): shaders read `span` of `buffer` where it lies, as one long row.
    /// The span has no padding. Unless it is the whole buffer, the driver must have
    /// [`Feature::TextureBufferRange`].
    pub fn view(gl: &Gl, buffer: &Buffer, span: &TextureSpan) -> Result<Self> {
        assert!(span.row_length() == span.size.width as i32 && span.end() <= buffer.size());
        let texture = Self::empty(gl, glow::TEXTURE_BUFFER, span.texel, span.size)?;
        let (target, internal, name) =
            (texture.target, span.texel.internal_format(), buffer.name(gl));
        let (offset, length) = (span.offset, span.end() - span.offset);
        // SAFETY: current, both names are alive, and the span lies within the buffer.
        unsafe {
            if length == buffer.size() {
                gl.raw().tex_buffer(target, internal, Some(name));
            } else {
                let call = gl.extras().tex_buffer_range.expect("the feature was checked");
                call(target, internal, name.0.get(), offset as isize, length as isize);
            }
        }
        gl.check("making a buffer texture").map(|()| texture)
    }

    /// A texture that is bound, and has no storage yet.
    fn empty(gl: &Gl, target: u32, texel: Texel, size: Size) -> Result<Self> {
        if target != glow::TEXTURE_BUFFER {
            gl.capabilities().check_texture(size)?;
        }
        // SAFETY: current.
        let name = unsafe { gl.raw().create_texture() }.map_err(not_created)?;
        let texture = Self {
            name: Owned::new(gl, name, Garbage::Texture),
            target,
            texel,
            size,
            is_image: false.into(),
        };
        texture.bind(gl);
        Ok(texture)
    }

    /// Fills the smaller levels of a [sampled](Self::sampled) texture from its largest.
    pub fn make_mipmaps(&self, gl: &Gl) {
        // SAFETY: current.
        unsafe { gl.raw().generate_mipmap(self.bind(gl)) };
    }

    /// Gives a layer of the texture, or a face, to the images on `unit`, which shaders store to.
    /// It says whether that is the first time for the texture.
    pub fn bind_image(&self, gl: &Gl, unit: u32, layer: u32) -> bool {
        gl.bind_image(unit, self.name(gl), Some(layer), self.texel.internal_format());
        !self.is_image.swap(true, Relaxed)
    }

    /// What `glFramebufferTexture2D` calls this layer. That of an array has no such name.
    pub(crate) fn face(&self, layer: u32) -> Option<u32> {
        match self.target {
            glow::TEXTURE_2D_ARRAY => None,
            glow::TEXTURE_CUBE_MAP => Some(glow::TEXTURE_CUBE_MAP_POSITIVE_X + layer),
            flat => Some(flat),
        }
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn name(&self, gl: &Gl) -> glow::Texture {
        self.name.name(gl)
    }

    fn bind(&self, gl: &Gl) -> u32 {
        // SAFETY: current, and the name is alive.
        unsafe { gl.raw().bind_texture(self.target, Some(self.name(gl))) };
        self.target
    }

    /// Gives the texture to the samplers on `unit`.
    pub fn bind_to_unit(&self, gl: &Gl, unit: u32) {
        // SAFETY: current.
        unsafe { gl.raw().active_texture(glow::TEXTURE0 + unit) };
        self.bind(gl);
    }

    /// Panics unless `span` is this texture's and lies within `available` bytes.
    pub(crate) fn assert_fits(&self, span: &TextureSpan, available: usize) {
        assert!(self.target == glow::TEXTURE_2D);
        assert!(span.texel == self.texel && span.size == self.size && span.end() <= available);
    }

    /// Replaces the whole texture with `span` of `pixels`.
    pub fn upload(&self, gl: &Gl, pixels: Pixels<'_>, span: &TextureSpan) {
        self.assert_fits(span, pixels.len());
        self.upload_at(gl, pixels, span, [0, 0]);
    }

    /// Fills a part of the size of `span`, from the texel `corner` on.
    pub fn upload_at(&self, gl: &Gl, pixels: Pixels<'_>, span: &TextureSpan, corner: [u32; 2]) {
        assert!(span.texel == self.texel && span.end() <= pixels.len(), "the span must fit");
        let data = pixels.bind(gl, span.offset);
        let (raw, (format, kind)) = (gl.raw(), self.texel.transfer());
        let ([width, height], [x, y]) =
            (span.size.sides().map(|side| side as i32), corner.map(|offset| offset as i32));
        // SAFETY: current, and the span fits the pixels.
        unsafe {
            raw.pixel_store_i32(glow::UNPACK_ROW_LENGTH, span.row_length());
            raw.tex_sub_image_2d(self.bind(gl), 0, x, y, width, height, format, kind, data);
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

    /// The colours of a flat [sampled](Self::sampled) texture in 8 bits. It blocks until they are drawn.
    pub fn read_rgba(&self, gl: &Gl) -> Vec<[u8; 4]> {
        assert!(self.target == glow::TEXTURE_2D);
        let mut pixels = vec![[0; 4]; (self.size.width * self.size.height) as usize];
        let span = TextureSpan::tight(Texel::RGBA8, self.size);
        self.get(gl, None, &span, PixelPackData::Slice(Some(pixels.as_flattened_mut())));
        pixels
    }

    fn get(
        &self,
        gl: &Gl,
        buffer: Option<glow::Buffer>,
        span: &TextureSpan,
        to: PixelPackData<'_>,
    ) {
        let (raw, (format, kind)) = (gl.raw(), span.texel.transfer());
        // SAFETY: current; `to` is in the buffer bound here, or with none in memory, and fits.
        unsafe {
            raw.bind_buffer(glow::PIXEL_PACK_BUFFER, buffer);
            raw.pixel_store_i32(glow::PACK_ROW_LENGTH, span.row_length());
            raw.get_tex_image(self.bind(gl), 0, format, kind, to);
        }
    }
}
