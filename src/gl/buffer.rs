//! Buffer objects (OpenGL 4.6, chapter 6).

use std::{ops::Range, ptr::NonNull, sync::Arc};

use glow::HasContext;

use super::{
    Feature, Gl, Memory,
    failure::{gl_size, not_created},
    garbage::{BufferName, Garbage},
    memory::Pages,
    owned::Owned,
};
use crate::error::{Result, error};

/// The target of `GL_AMD_pinned_memory`.
const EXTERNAL_VIRTUAL_MEMORY: u32 = 0x9160;

/// What a buffer is for. Drivers take the first target that it is bound to as a placement hint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(crate) enum Target {
    Unpack = glow::PIXEL_UNPACK_BUFFER,
    Pack = glow::PIXEL_PACK_BUFFER,
    Vertices = glow::ARRAY_BUFFER,
    Uniform = glow::UNIFORM_BUFFER,
    Table = glow::TEXTURE_BUFFER,
    Storage = glow::SHADER_STORAGE_BUFFER,
}

/// A buffer object. It is `Send`, and lives until the views of its memory are gone too.
pub(crate) struct Buffer {
    name: Arc<Owned<BufferName>>,
    target: Target,
    size: usize,
    /// A `*_DRAW`, `*_READ` or `*_COPY` value.
    hint: u32,
}

impl Buffer {
    fn create(
        gl: &Gl,
        target: Target,
        size: usize,
        hint: u32,
        pages: Option<Pages>,
    ) -> Result<Self> {
        gl_size(size)?;
        // SAFETY: current.
        let name = unsafe { gl.raw().create_buffer() }.map_err(not_created)?;
        let name = Arc::new(Owned::new(gl, BufferName(name, pages), Garbage::Buffer));
        Ok(Self { name, target, size, hint })
    }

    /// A buffer with mutable storage of unknown content.
    pub fn new(gl: &Gl, target: Target, size: usize, hint: u32) -> Result<Self> {
        let buffer = Self::create(gl, target, size, hint, None)?;
        buffer.orphan(gl);
        gl.check("allocating a buffer").map(|()| buffer)
    }

    /// A buffer that holds `data` for good.
    pub fn with_data(gl: &Gl, target: Target, data: &[u8]) -> Result<Self> {
        let buffer = Self::create(gl, target, data.len(), glow::STATIC_DRAW, None)?;
        buffer.replace(gl, data);
        gl.check("filling a buffer").map(|()| buffer)
    }

    /// A buffer with immutable storage, mapped for life. `access` holds `MAP_*` bits.
    pub fn persistent(gl: &Gl, target: Target, size: usize, access: u32) -> Result<(Self, Memory)> {
        assert!(gl.capabilities().has(Feature::BufferStorage));
        let buffer = Self::create(gl, target, size, glow::NONE, None)?;
        let access = access | glow::MAP_PERSISTENT_BIT;
        // The CPU reads video memory very slowly, so ask for system memory when it may read.
        let placement = if access & glow::MAP_READ_BIT != 0 { glow::CLIENT_STORAGE_BIT } else { 0 };
        let flags = access & !glow::MAP_FLUSH_EXPLICIT_BIT | placement;
        // SAFETY: current, with buffer storage; no data is passed.
        unsafe { gl.raw().buffer_storage(buffer.bind(gl), size as i32, None, flags) };
        gl.check("allocating a buffer")?;
        let memory = buffer.map(gl, 0..size, access)?;
        Ok((buffer, memory))
    }

    /// A buffer whose storage is pages of this process.
    pub fn pinned(gl: &Gl, target: Target, size: usize, hint: u32) -> Result<(Self, Memory)> {
        assert!(gl.capabilities().has(Feature::PinnedMemory));
        gl_size(size)?;
        let (raw, pages) = (gl.raw(), Pages::allocate(size)?);
        let buffer = Self::create(gl, target, size, hint, Some(pages))?;
        // SAFETY: current, with pinned memory. The pages are freed only after the buffer is deleted.
        unsafe {
            let whole = std::slice::from_raw_parts(pages.start.as_ptr(), pages.layout.size());
            raw.bind_buffer(EXTERNAL_VIRTUAL_MEMORY, Some(buffer.name(gl)));
            raw.buffer_data_u8_slice(EXTERNAL_VIRTUAL_MEMORY, whole, hint);
            raw.bind_buffer(EXTERNAL_VIRTUAL_MEMORY, None);
        }
        gl.check("pinning memory")?;
        // SAFETY: the name owns the pages, and this is their first view.
        let memory = unsafe { Memory::new(pages.start, size, buffer.name.clone()) };
        Ok((buffer, memory))
    }

    pub fn name(&self, gl: &Gl) -> glow::Buffer {
        self.name.name(gl).0
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Binds the buffer to its target, and gives that.
    pub fn bind(&self, gl: &Gl) -> u32 {
        // SAFETY: current, and the name is alive.
        unsafe { gl.raw().bind_buffer(self.target as u32, Some(self.name(gl))) };
        self.target as u32
    }

    /// [`bind`](Self::bind), for a call that would leave a view of the memory dangling.
    fn bind_unviewed(&self, gl: &Gl) -> u32 {
        assert_eq!(Arc::strong_count(&self.name), 1, "the buffer's memory is still in use");
        self.bind(gl)
    }

    /// Gives the buffer new storage, and leaves the old to the commands that still use it.
    pub fn orphan(&self, gl: &Gl) {
        // SAFETY: current; no data is passed.
        unsafe { gl.raw().buffer_data_size(self.bind_unviewed(gl), self.size as i32, self.hint) };
    }

    /// Gives the buffer new storage that holds `data`.
    pub fn replace(&self, gl: &Gl, data: &[u8]) {
        // SAFETY: current; GL copies the slice before it returns.
        unsafe { gl.raw().buffer_data_u8_slice(self.bind_unviewed(gl), data, self.hint) };
    }

    /// Copies `data` to the start of the buffer.
    pub fn write(&self, gl: &Gl, data: &[u8]) {
        // SAFETY: current; GL copies the slice before it returns.
        unsafe { gl.raw().buffer_sub_data_u8_slice(self.bind(gl), 0, data) };
    }

    /// Tells the driver that the content is of no more use.
    pub fn invalidate(&self, gl: &Gl) {
        let call = gl.extras().invalidate_buffer_data.expect("the feature was checked");
        // SAFETY: current, and the name is alive.
        unsafe { call(self.name(gl).0.get()) };
    }

    /// Starts copying all of `source` here, on the GPU.
    pub fn copy_from(&self, gl: &Gl, source: &Self) {
        let (raw, from, to) = (gl.raw(), glow::COPY_READ_BUFFER, glow::COPY_WRITE_BUFFER);
        // SAFETY: current, and both names are alive.
        unsafe {
            raw.bind_buffer(from, Some(source.name(gl)));
            raw.bind_buffer(to, Some(self.name(gl)));
            raw.copy_buffer_sub_data(from, to, 0, 0, source.size as i32);
        }
    }

    /// `access` holds `MAP_*` bits.
    pub fn map(&self, gl: &Gl, range: Range<usize>, access: u32) -> Result<Memory> {
        let (offset, length) = (gl_size(range.start)?, gl_size(range.len())?);
        // SAFETY: current. GL answers a bad range, or a buffer that is mapped already, with null.
        let start = unsafe { gl.raw().map_buffer_range(self.bind(gl), offset, length, access) };
        let start = NonNull::new(start).ok_or_else(|| {
            error!(Gpu, "the GL driver could not map {length} bytes; it may be out of memory")
        })?;
        // SAFETY: the name keeps the buffer and its share group alive, and whatever unmaps the
        // buffer first makes sure that no view is left.
        Ok(unsafe { Memory::new(start, range.len(), self.name.clone()) })
    }

    /// Says that the CPU has written `range`, counted from the start of the mapping.
    pub fn flush(&self, gl: &Gl, range: Range<usize>) {
        let (offset, length) = (range.start as i32, range.len() as i32);
        // SAFETY: current.
        unsafe { gl.raw().flush_mapped_buffer_range(self.bind(gl), offset, length) };
    }

    pub fn unmap(&self, gl: &Gl, memory: Memory) {
        drop(memory);
        // SAFETY: current, and no view of the memory is left.
        unsafe { gl.raw().unmap_buffer(self.bind_unviewed(gl)) };
    }

    /// Makes all of a uniform or a storage buffer the storage of the blocks at `binding`.
    pub fn bind_block(&self, gl: &Gl, binding: u32) {
        // SAFETY: current, and the name is alive.
        unsafe { gl.raw().bind_buffer_base(self.target as u32, binding, Some(self.name(gl))) };
    }

    /// Makes `range` the storage of the uniform blocks at `binding`.
    pub fn bind_uniforms(&self, gl: &Gl, binding: u32, range: Range<usize>) {
        let (name, offset, length) = (Some(self.name(gl)), range.start as i32, range.len() as i32);
        // SAFETY: current, and the name is alive.
        unsafe { gl.raw().bind_buffer_range(glow::UNIFORM_BUFFER, binding, name, offset, length) };
    }
}
