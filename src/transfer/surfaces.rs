//! What a slot holds of a frame.

use std::sync::Arc;

use glow::{MAP_COHERENT_BIT, MAP_READ_BIT, MAP_WRITE_BIT};

use super::{Chunk, region::Home};
use crate::{
    error::Result,
    gl::{Buffer, Gl, SharedFence, Target, Texture, TextureSpan},
};

/// A mapped buffer that holds a frame, and that shaders read or store to in place.
pub(crate) struct Backing {
    pub buffer: Buffer,
    pub(super) home: Arc<Home>,
    /// After the last commands that use it.
    pub(super) fence: Option<Arc<SharedFence>>,
}

impl Backing {
    pub(super) fn new(gl: &Gl, target: Target, size: usize) -> Result<Self> {
        let access = MAP_READ_BIT | MAP_WRITE_BIT | MAP_COHERENT_BIT;
        let (buffer, memory) = Buffer::persistent(gl, target, size, access)?;
        let home = Arc::new(Home::default());
        *home.memory() = Some(memory);
        Ok(Self { buffer, home, fence: None })
    }

    /// Whether [`wait`](Self::wait) would not block.
    pub(super) fn is_idle(&self, gl: &Gl) -> Result<bool> {
        self.fence.as_ref().map_or(Ok(true), |fence| fence.is_signalled(gl))
    }

    /// Blocks until the CPU may touch the memory.
    pub(super) fn wait(&self, gl: &Gl) -> Result<()> {
        self.fence.iter().try_for_each(|fence| fence.client_wait(gl))
    }
}

/// A frame's textures, and for `Readback::ReadPixels` the buffer that travels with them: only
/// the context that draws may have a framebuffer, so it starts the transfer.
pub(crate) struct Surfaces {
    pub textures: Vec<Texture>,
    pub pack: Option<Buffer>,
    /// For a frame that is read or stored in place. An input's textures are then views of it.
    pub backing: Option<Backing>,
}

impl Surfaces {
    pub fn new(gl: &Gl, spans: &[TextureSpan]) -> Result<Self> {
        let textures = spans.iter().map(|span| Texture::new(gl, span.texel, span.size));
        Ok(Self { textures: textures.collect::<Result<_>>()?, pack: None, backing: None })
    }

    /// The textures of an input slot.
    pub fn to_fill(gl: &Gl, spans: &[TextureSpan], is_in_place: bool) -> Result<Self> {
        if !is_in_place {
            return Self::new(gl, spans);
        }
        let size = spans.iter().map(TextureSpan::end).fold(0, usize::max);
        let backing = Backing::new(gl, Target::Table, size)?;
        let views = spans.iter().map(|span| Texture::view(gl, &backing.buffer, span));
        Ok(Self { textures: views.collect::<Result<_>>()?, pack: None, backing: Some(backing) })
    }

    /// Fills the textures from their `spans` of `chunk`.
    pub fn upload(&self, gl: &Gl, chunk: &Chunk<'_>, spans: &[TextureSpan]) {
        for (texture, span) in self.textures.iter().zip(spans) {
            texture.upload(gl, chunk.pixels(), span);
        }
    }

    /// Marks the end of the commands of `gl` that use these `frames`, if they use any in place.
    pub fn fence_in_place<'a>(gl: &Gl, frames: impl Iterator<Item = &'a mut Self>) -> Result<()> {
        let backings: Vec<_> = frames.filter_map(|frame| frame.backing.as_mut()).collect();
        if !backings.is_empty() {
            let fence = Arc::new(SharedFence::for_client(gl)?);
            backings.into_iter().for_each(|backing| backing.fence = Some(fence.clone()));
        }
        Ok(())
    }
}
