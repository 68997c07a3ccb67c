//! The bare names of shared objects, and the call that deletes each kind.

use glow::HasContext;

use super::memory::Pages;

/// A buffer's name, and the pages that it has pinned.
#[derive(Clone, Copy)]
pub(super) struct BufferName(pub glow::Buffer, pub Option<Pages>);

impl BufferName {
    /// # Safety
    /// `raw` is a current context of the buffer's group, and the name is not used again.
    unsafe fn delete(self, raw: &glow::Context) {
        // SAFETY: the caller's promise. GL keeps its own storage for the commands that use it,
        // but pinned pages are ours to keep until those are done; if that is not sure, they leak.
        unsafe {
            raw.delete_buffer(self.0);
            let Some(pages) = self.1 else { return };
            let fence = raw.fence_sync(glow::SYNC_GPU_COMMANDS_COMPLETE, 0);
            let Some(fence) = fence.ok().filter(|fence| !fence.0.is_null()) else { return };
            let outcome = raw.client_wait_sync(fence, glow::SYNC_FLUSH_COMMANDS_BIT, i32::MAX);
            raw.delete_sync(fence);
            if matches!(outcome, glow::ALREADY_SIGNALED | glow::CONDITION_SATISFIED) {
                pages.free();
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct SyncName(pub glow::Fence);

// SAFETY: a GLsync is an opaque name that is valid on every thread of its share group.
unsafe impl Send for SyncName {}
// SAFETY: likewise, and several threads may wait for one (OpenGL 4.6, section 4.1.1).
unsafe impl Sync for SyncName {}

pub(super) enum Garbage {
    Buffer(BufferName),
    Texture(glow::Texture),
    Fence(SyncName),
    Program(glow::Program),
}

impl Garbage {
    /// `raw` is a context of the object's group, current on this thread.
    pub fn delete(self, raw: &glow::Context) {
        // SAFETY: current; the name was owned by the one handle that made this.
        unsafe {
            match self {
                Self::Buffer(name) => name.delete(raw),
                Self::Texture(name) => raw.delete_texture(name),
                Self::Program(name) => raw.delete_program(name),
                Self::Fence(name) => raw.delete_sync(name.0),
            }
        }
    }
}
