//! The two states in which a stream buffer's user sees its memory: lent, and submitted.

use std::{
    ops::{Deref, DerefMut},
    sync::{Arc, Mutex, MutexGuard},
};

use crate::{
    gl::{Buffer, Gl, Memory, Pixels},
    lock::lock,
};

/// Where a region's memory is while nobody holds it.
#[derive(Default)]
pub(super) struct Home(Mutex<Option<Memory>>);

impl Home {
    pub fn memory(&self) -> MutexGuard<'_, Option<Memory>> {
        lock(&self.0)
    }
}

/// Memory that a [`StreamBuffer`](super::StreamBuffer) has lent. It is `Send`, so another thread
/// can fill it.
///
/// Write all of it and read none of it: it may be write-combined, and holds nothing of use.
/// Dropping it gives it back unused.
pub struct Region {
    pub(super) index: usize,
    /// `None` only while the region is being given back.
    pub(super) memory: Option<Memory>,
    pub(super) home: Arc<Home>,
}

impl Drop for Region {
    fn drop(&mut self) {
        *self.home.memory() = self.memory.take();
    }
}

impl Deref for Region {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.memory.as_deref().unwrap_or_default()
    }
}

impl DerefMut for Region {
    fn deref_mut(&mut self) -> &mut [u8] {
        self.memory.as_deref_mut().unwrap_or_default()
    }
}

/// A submitted region, for GL commands to read.
pub struct Chunk<'a> {
    pub(super) gl: &'a Gl,
    pub(super) place: Place<'a>,
}

pub(super) enum Place<'a> {
    Buffer {
        buffer: &'a Buffer,
        offset: usize,
        length: usize,
    },
    /// Pixels that go up directly.
    Client(MutexGuard<'a, Option<Memory>>),
}

impl Chunk<'_> {
    /// The buffer that holds the data, and the data's offset in it. There is none for pixels that
    /// go by [`Upload::Direct`](super::Upload::Direct).
    pub fn buffer(&self) -> Option<(glow::Buffer, usize)> {
        match self.place {
            Place::Buffer { buffer, offset, .. } => Some((buffer.name(self.gl), offset)),
            Place::Client(_) => None,
        }
    }

    /// Sets the `PIXEL_UNPACK_BUFFER` binding, and gives the last argument for a
    /// `glTexSubImage2D` or `glTexSubImage3D` that reads the data.
    pub fn bind_pixels(&self) -> glow::PixelUnpackData<'_> {
        self.pixels().bind(self.gl, 0)
    }

    /// Makes the data the storage of the uniform blocks at `binding`. Panics if it is pixels in
    /// client memory.
    pub fn bind_uniforms(&self, binding: u32) {
        self.bind_uniforms_in(binding, None);
    }

    /// `part` starts on a multiple of the uniform offset alignment.
    pub(crate) fn bind_uniforms_in(&self, binding: u32, part: Option<std::ops::Range<usize>>) {
        let Place::Buffer { buffer, offset, length } = self.place else {
            panic!("a stream of pixels is used for uniforms");
        };
        // A block's size is a whole number of std140 vectors, and regions have room for that.
        let part = part.unwrap_or(0..length.next_multiple_of(16));
        buffer.bind_uniforms(self.gl, binding, offset + part.start..offset + part.end);
    }

    pub(crate) fn pixels(&self) -> Pixels<'_> {
        match &self.place {
            Place::Buffer { buffer, offset, .. } => Pixels::Buffer(buffer, *offset),
            Place::Client(memory) => Pixels::Client(memory.as_deref().unwrap_or_default()),
        }
    }
}
