//! What a slot holds of a frame.

use std::sync::Arc;

use glow::{MAP_COHERENT_BIT, MAP_READ_BIT, MAP_WRITE_BIT};

use super::region::Home;
use crate::{
    error::Result,
    gl::{Buffer, Gl, SharedFence, Target, Texture, TextureSpan},
};

/// The buffer of which a frame's textures are views.
pub(crate) struct Backing {
    pub buffer: Buffer,
    pub(super) home: Arc<Home>,
    /// After the last commands that read it.
    pub(super) readers: Option<SharedFence>,
}

/// A frame's textures, and for `Readback::ReadPixels` the buffer that travels with them: only
/// the context that draws may have a framebuffer, so it starts the transfer.
pub(crate) struct Surfaces {
    pub textures: Vec<Texture>,
    pub pack: Option<Buffer>,
    /// For an input frame that is read in place.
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
        let access = MAP_READ_BIT | MAP_WRITE_BIT | MAP_COHERENT_BIT;
        let (buffer, memory) = Buffer::persistent(gl, Target::Table, size, access)?;
        let views = spans.iter().map(|span| Texture::view(gl, &buffer, span));
        let (textures, home) = (views.collect::<Result<_>>()?, Arc::new(Home::default()));
        *home.memory() = Some(memory);
        Ok(Self { textures, pack: None, backing: Some(Backing { buffer, home, readers: None }) })
    }

    /// Marks the end of the commands of `gl` that read the frame, if they read it in place.
    pub fn fence_readers(&mut self, gl: &Gl) -> Result<()> {
        if let Some(backing) = &mut self.backing {
            backing.readers = Some(SharedFence::for_client(gl)?);
        }
        Ok(())
    }
}
