//! A buffer for data that changes at every use.

use std::ops::{Deref, DerefMut};

use crate::{
    error::{Result, error},
    gl::{Buffer, Fence, Gl, Mapping, Pixels, Target},
};

/// A ring of persistently mapped regions: the CPU fills one while the GPU reads the others.
pub(crate) struct StreamBuffer {
    gl: Gl,
    size: usize,
    regions: Vec<(Buffer, Option<Mapping>, Option<Fence>)>,
    next: usize,
    last: usize,
}

/// Memory to fill.
pub(crate) struct Region {
    index: usize,
    memory: Mapping,
}

/// A filled region, for GL commands to read.
pub(crate) struct Chunk<'a> {
    stream: &'a StreamBuffer,
}

impl StreamBuffer {
    pub fn new(gl: &Gl, target: Target, size: usize, depth: usize) -> Result<Self> {
        let size = size.next_multiple_of(gl.capabilities().uniform_alignment);
        let region = |_| {
            let (buffer, mapping) =
                Buffer::persistent(gl, target, size, glow::MAP_WRITE_BIT | glow::MAP_COHERENT_BIT)?;
            Ok((buffer, Some(mapping), None))
        };
        let regions = (0..depth).map(region).collect::<Result<_>>()?;
        Ok(Self { gl: gl.clone(), size, regions, next: 0, last: 0 })
    }

    /// Blocks until the GPU is done with the next region, and lends it.
    pub fn lend(&mut self) -> Result<Region> {
        let index = self.next;
        self.next = (index + 1) % self.regions.len();
        let (_, memory, fence) = &mut self.regions[index];
        fence.take().map_or(Ok(()), |fence| fence.client_wait())?;
        let memory = memory.take().ok_or_else(|| error!(Usage, "every region is lent"))?;
        Ok(Region { index, memory })
    }

    pub fn submit(&mut self, region: Region) -> Result<Chunk<'_>> {
        self.regions[region.index].1 = Some(region.memory);
        self.last = region.index;
        Ok(Chunk { stream: self })
    }

    /// Marks the end of the commands that read the last chunk.
    pub fn fence(&mut self) -> Result<()> {
        self.regions[self.last].2 = Some(Fence::new(&self.gl)?);
        Ok(())
    }
}

impl Chunk<'_> {
    pub fn pixels(&self) -> Pixels<'_> {
        Pixels::Buffer(&self.stream.regions[self.stream.last].0, 0)
    }

    pub fn bind_uniforms(&self, binding: u32) {
        let stream = self.stream;
        stream.regions[stream.last].0.bind_uniforms(&stream.gl, binding, 0..stream.size);
    }
}

impl Deref for Region {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.memory
    }
}

impl DerefMut for Region {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.memory
    }
}
