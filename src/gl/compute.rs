//! Compute shaders, and the memory that shaders write by themselves (OpenGL 4.6, section 7.13).
//!
//! GL orders a draw's writes to its render targets against all later commands. It does not order
//! what a shader stores to an image or a buffer: that takes a barrier on either side.

use glow::HasContext;

use super::{Feature, Gl};

impl Gl {
    /// Runs the bound compute shader in so many work groups, across and down.
    pub(crate) fn dispatch(&self, [across, down]: [u32; 2]) {
        // SAFETY: current; the caller has checked that the driver has compute shaders.
        unsafe { self.raw().dispatch_compute(across, down, 1) };
    }

    /// Follows a dispatch that is the first to store to some texture.
    pub(crate) fn settle_new_images(&self) {
        if self.capabilities().remakes_images {
            // SAFETY: current.
            unsafe { self.raw().finish() };
        }
    }

    /// Orders shaders' stores against the draws, dispatches and readbacks on the other side of this call.
    pub(crate) fn store_barrier(&self) {
        let bits = glow::TEXTURE_FETCH_BARRIER_BIT
            | glow::SHADER_IMAGE_ACCESS_BARRIER_BIT
            | glow::TEXTURE_UPDATE_BARRIER_BIT
            | glow::PIXEL_BUFFER_BARRIER_BIT
            | glow::FRAMEBUFFER_BARRIER_BIT;
        // A bit that the driver does not know would be an error.
        let has_buffers = self.capabilities().has(Feature::StorageBuffers);
        let bits = bits | if has_buffers { glow::SHADER_STORAGE_BARRIER_BIT } else { 0 };
        // SAFETY: current; a driver on which shaders store has this call.
        unsafe { self.raw().memory_barrier(bits) };
    }

    /// Gives `texture`, whose internal format is `format`, to the images on `unit`. With a `layer`,
    /// shaders see just that one, as a flat image, and may only store to it.
    pub(super) fn bind_image(
        &self,
        unit: u32,
        texture: glow::Texture,
        layer: Option<u32>,
        format: u32,
    ) {
        let access = if layer.is_some() { glow::WRITE_ONLY } else { glow::READ_WRITE };
        let (is_whole, layer) = (layer.is_none(), layer.unwrap_or(0) as i32);
        // SAFETY: current, with storage images, and the name is alive.
        unsafe {
            self.raw().bind_image_texture(unit, Some(texture), 0, is_whole, layer, access, format)
        };
    }
}
