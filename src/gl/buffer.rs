//! Buffer objects and their mapped memory (OpenGL 4.6, chapter 6).

use std::{ops::Range, ptr::NonNull, sync::Arc};

use glow::HasContext;

use super::{
    Feature, Gl, gl_size,
    group::{Garbage, Owned},
    not_created,
};
use crate::error::{Result, bail, error};

/// What a buffer is for. Drivers take the first target that it is bound to as a placement hint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(crate) enum Target {
    Unpack = glow::PIXEL_UNPACK_BUFFER,
    Pack = glow::PIXEL_PACK_BUFFER,
    Uniform = glow::UNIFORM_BUFFER,
    Table = glow::TEXTURE_BUFFER,
}

/// A buffer object. It is `Send`, and lives until its mappings are gone too.
pub(crate) struct Buffer {
    name: Arc<Owned<glow::Buffer>>,
    target: Target,
    size: usize,
}

impl Buffer {
    fn create(gl: &Gl, target: Target, size: usize) -> Result<Self> {
        gl_size(size)?;
        // SAFETY: current.
        let name = unsafe { gl.raw().create_buffer() }.map_err(not_created)?;
        Ok(Self { name: Arc::new(Owned::new(gl, name, Garbage::Buffer)), target, size })
    }

    /// A buffer that holds `data` for good.
    pub fn with_data(gl: &Gl, target: Target, data: &[u8]) -> Result<Self> {
        let buffer = Self::create(gl, target, data.len())?;
        // SAFETY: current; GL copies the slice before it returns.
        unsafe { gl.raw().buffer_data_u8_slice(buffer.bind(gl), data, glow::STATIC_DRAW) };
        gl.check("filling a buffer").map(|()| buffer)
    }

    /// A buffer with immutable storage, mapped for life. `access` holds `MAP_*` bits.
    pub fn persistent(
        gl: &Gl,
        target: Target,
        size: usize,
        access: u32,
    ) -> Result<(Self, Mapping)> {
        if !gl.capabilities().has(Feature::BufferStorage) {
            bail!(Gpu, "the GL driver cannot map buffers persistently (GL_ARB_buffer_storage)");
        }
        let buffer = Self::create(gl, target, size)?;
        let access = access | glow::MAP_PERSISTENT_BIT;
        // The CPU reads video memory very slowly, so ask for system memory when it is to read.
        let placement = if access & glow::MAP_READ_BIT != 0 { glow::CLIENT_STORAGE_BIT } else { 0 };
        // SAFETY: current, with buffer storage; no data is passed.
        unsafe { gl.raw().buffer_storage(buffer.bind(gl), size as i32, None, access | placement) };
        gl.check("allocating a buffer")?;
        let mapping = buffer.map(gl, 0..size, access)?;
        Ok((buffer, mapping))
    }

    pub(super) fn name(&self, gl: &Gl) -> glow::Buffer {
        self.name.name(gl)
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    fn bind(&self, gl: &Gl) -> u32 {
        // SAFETY: current, and the name is alive.
        unsafe { gl.raw().bind_buffer(self.target as u32, Some(self.name(gl))) };
        self.target as u32
    }

    fn map(&self, gl: &Gl, range: Range<usize>, access: u32) -> Result<Mapping> {
        let (offset, length) = (gl_size(range.start)?, gl_size(range.len())?);
        // SAFETY: current. GL answers a bad range, or a buffer that is mapped already, with null.
        let start = unsafe { gl.raw().map_buffer_range(self.bind(gl), offset, length, access) };
        let start = NonNull::new(start).ok_or_else(|| {
            error!(Gpu, "the GL driver could not map {length} bytes; it may be out of memory")
        })?;
        Ok(Mapping { start, length: range.len(), _buffer: self.name.clone() })
    }

    /// Makes `range` the storage of the uniform blocks at `binding`.
    pub fn bind_uniforms(&self, gl: &Gl, binding: u32, range: Range<usize>) {
        let (name, offset, length) = (Some(self.name(gl)), range.start as i32, range.len() as i32);
        // SAFETY: current, and the name is alive.
        unsafe { gl.raw().bind_buffer_range(glow::UNIFORM_BUFFER, binding, name, offset, length) };
    }
}

/// The only CPU view of a stretch of a mapped buffer. It is `Send`.
///
/// Whoever holds it must know, from a client wait, that the GPU is done with that stretch.
pub(crate) struct Mapping {
    start: NonNull<u8>,
    length: usize,
    _buffer: Arc<Owned<glow::Buffer>>,
}

// SAFETY: a mapped pointer is valid on any thread, and no other `Mapping` overlaps this one.
unsafe impl Send for Mapping {}

impl std::ops::Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: `_buffer` keeps the buffer and its share group alive, so the memory is mapped.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.length) }
    }
}

impl std::ops::DerefMut for Mapping {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`, and this is the only view.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.length) }
    }
}
