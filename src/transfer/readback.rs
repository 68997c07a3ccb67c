//! Memory that textures are read back into.

use crate::{
    error::Result,
    gl::{Buffer, Fence, Gl, Mapping, Target, Texture, TextureSpan},
};

/// Room for one frame on its way back.
pub(crate) struct Staging {
    buffer: Buffer,
    memory: Mapping,
    fence: Option<Fence>,
}

impl Staging {
    pub fn new(gl: &Gl, size: usize) -> Result<Self> {
        let (buffer, memory) = Buffer::persistent(
            gl,
            Target::Pack,
            size,
            glow::MAP_READ_BIT | glow::MAP_COHERENT_BIT,
        )?;
        Ok(Self { buffer, memory, fence: None })
    }

    pub fn start(&mut self, gl: &Gl, textures: &[Texture], spans: &[TextureSpan]) -> Result<()> {
        for (texture, span) in textures.iter().zip(spans) {
            texture.read_into(gl, &self.buffer, span);
        }
        self.fence = Some(Fence::new(gl)?);
        Ok(())
    }

    /// Blocks until the frame has arrived.
    pub fn finish(&mut self) -> Result<&[u8]> {
        self.fence.take().map_or(Ok(()), |fence| fence.client_wait())?;
        Ok(&self.memory)
    }
}
