//! Transfers that never leave the GPU: between NVIDIA's codecs and the textures of a slot.
//!
//! Each goes through a buffer in the GPU's own memory, which is registered with CUDA once. For each frame
//! it is mapped, copied to or from, and unmapped. That also orders the copy among the GL commands.

#![allow(unsafe_code)]

use super::Surfaces;
use crate::{
    cuda::{Context, GlBuffer},
    error::Result,
    gl::{Buffer, Gl, Pixels, Target, TextureSpan},
    video::{DeviceBytes, DeviceFrame, Layout},
};

pub(crate) struct DeviceUpload {
    /// It goes before the buffer does.
    shared: GlBuffer,
    buffer: Buffer,
}

impl DeviceUpload {
    /// For frames of `size` bytes that come in `context`.
    pub fn new(gl: &Gl, context: &Context, size: usize) -> Result<Self> {
        let buffer = Buffer::new(gl, Target::Unpack, size, glow::STREAM_COPY)?;
        // SAFETY: the buffer goes after it, and is never given new storage.
        let shared = unsafe { GlBuffer::register(context, buffer.name(gl).0.get())? };
        Ok(Self { shared, buffer })
    }

    /// Copies `frame` into the buffer, where it lies as `layout` says.
    pub fn take(&mut self, frame: &DeviceFrame, layout: &Layout) -> Result<()> {
        assert!(
            layout
                .planes
                .iter()
                .all(|plane| plane.offset + plane.stride * plane.rows <= self.buffer.size())
        );
        // SAFETY: there is room, and GL does not use a buffer while CUDA has it.
        self.shared.map(|start| unsafe { frame.copy_to(layout, start) })
    }

    /// Fills the textures from their `spans` of the buffer.
    pub fn upload(&self, gl: &Gl, to: &Surfaces, spans: &[TextureSpan]) {
        for (texture, span) in to.textures.iter().zip(spans) {
            texture.upload(gl, Pixels::Buffer(&self.buffer, 0), span);
        }
    }
}

/// Takes what a readback has put into a buffer on to memory that other threads can use, having no GL context.
pub(super) struct DeviceReadback {
    shared: GlBuffer,
    /// While it is not lent.
    pub bytes: Option<DeviceBytes>,
}

impl DeviceReadback {
    /// # Safety
    /// `buffer` goes after it, and is never given new storage.
    pub unsafe fn new(gl: &Gl, context: &Context, buffer: &Buffer) -> Result<Self> {
        // SAFETY: the caller's promise.
        let shared = unsafe { GlBuffer::register(context, buffer.name(gl).0.get())? };
        Ok(Self { shared, bytes: Some(DeviceBytes::new(context, buffer.size())?) })
    }

    pub fn lend(&mut self) -> Result<DeviceBytes> {
        let mut bytes = self.bytes.take().expect("a frame is lent once");
        // SAFETY: both have the buffer's size.
        self.shared.map(|start| unsafe { bytes.fill(start) }).map(|()| bytes)
    }
}
