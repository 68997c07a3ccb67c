//! [`Upload::InPlace`]: draws read a frame in the buffer that the source wrote it to.
//!
//! An input slot then holds a mapped buffer, and textures that are views of it. The source must
//! never wait for a slot, so it fills a *spare* one, and the upload is an exchange: the full spare
//! goes into the slot, and what the slot held becomes a spare.
//!
//! ```text
//! capture    lend spare ─ fill ─ exchange with a free slot ─▶  ring  ─▶  render: draw, fence
//!                ▲                       │
//!                └─ client wait for the fence of the draws that last read it
//! ```
//!
//! The ring's own fence is not enough here. It orders GL commands, but the next to write is the
//! CPU. So the context that draws leaves a second fence with the buffer, and the buffer is not lent
//! before a client wait for that. A fence that the capture context set after its `glWaitSync` would
//! not do: that context has no commands, and Mesa answers an empty batch with an older fence.

use std::sync::Arc;

use super::{Region, Strategy, Surfaces, Upload, surfaces::Backing};
use crate::{
    error::{Result, bail},
    gl::{Capabilities, Gl, TextureSpan},
};

impl Upload {
    /// The strategy for frames that lie in `spans`: what was `asked` for, or the driver's default.
    /// Reading in place saves nothing unless the frames `are_drawn_from`.
    pub(crate) fn for_frames(
        asked: Option<Self>,
        spans: &[TextureSpan],
        are_drawn_from: bool,
        driver: &Capabilities,
    ) -> Result<Self> {
        let texels = |span: &TextureSpan| span.size.width as usize * span.size.height as usize;
        let (most, limit) =
            (spans.iter().map(texels).fold(0, usize::max), driver.max_buffer_texels);
        let is_aligned =
            |span: &TextureSpan| span.offset.is_multiple_of(driver.buffer_texture_alignment);
        let fits = most <= limit && spans.iter().all(is_aligned);
        let pays = driver.shares_memory && are_drawn_from && Self::InPlace.lacks(driver).is_none();
        let chosen = Self::choose(asked.or((fits && pays).then_some(Self::InPlace)), driver)?;
        if chosen == Self::InPlace && !fits {
            bail!(
                Gpu,
                "the upload strategy `{chosen}` needs a buffer texture of {most} texels for each plane, \
                 but {} has {limit} at most, from multiples of {} bytes; {HINT}try `persistent`",
                driver.renderer,
                driver.buffer_texture_alignment
            );
        }
        Ok(chosen)
    }
}

/// The frames that are in no slot, oldest first. It lends memory as a
/// [`StreamBuffer`](super::StreamBuffer) does.
pub(crate) struct Spares {
    gl: Gl,
    frames: Vec<Surfaces>,
}

fn backing(frame: &Surfaces) -> &Backing {
    frame.backing.as_ref().expect("every frame of the ring is read in place")
}

impl Spares {
    pub fn new(gl: &Gl, spans: &[TextureSpan], count: usize) -> Result<Self> {
        let frames = (0..count).map(|_| Surfaces::to_fill(gl, spans, true));
        Ok(Self { gl: gl.clone(), frames: frames.collect::<Result<_>>()? })
    }

    /// How many regions may be lent at once.
    pub fn capacity(&self) -> usize {
        self.frames.len()
    }

    /// Lends a spare that nothing reads any more or, if there is none, waits for the oldest. They
    /// need not end in order, since a live frame may be dropped without a draw.
    pub fn lend(&mut self) -> Result<Region> {
        let at_home =
            self.frames.iter().map(backing).filter(|backing| backing.home.memory().is_some());
        let is_free = |spare: &&Backing| spare.is_idle(&self.gl).unwrap_or(false);
        let Some(spare) = at_home.clone().find(is_free).or(at_home.clone().next()) else {
            bail!(Internal, "every spare frame is lent");
        };
        spare.wait(&self.gl)?;
        Ok(Region { index: 0, memory: spare.home.memory().take(), home: spare.home.clone() })
    }

    /// Puts the spare that `region` is the memory of into a slot, and keeps what that `holds`.
    pub fn exchange(&mut self, region: Region, holds: &mut Surfaces) {
        let is_its = |frame: &Surfaces| Arc::ptr_eq(&backing(frame).home, &region.home);
        let index = self.frames.iter().position(is_its).expect("the region was lent here");
        let full = self.frames.remove(index);
        self.frames.push(std::mem::replace(holds, full));
    }
}
