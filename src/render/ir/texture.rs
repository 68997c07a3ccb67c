//! The textures that a plan's kernels read and write.

use super::Block;
use crate::{
    effect::Precision,
    gl::{Channel, Texel},
    video::Size,
};

/// A texture whose content changes from frame to frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextureRef {
    /// One of the slot of this input.
    Input { input: usize, index: usize },
    /// One of the output slot.
    Output(usize),
    /// One between passes. Each is written by one kernel; the [`TexturePool`] says which share memory.
    Work(usize),
    /// What `Work` of that number held at the end of the last frame.
    Previous(usize),
}

/// The shape of a texture between passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WorkTexture {
    pub texel: Texel,
    pub size: Size,
    /// Row `y` of a plane is in layer `y % layers`. Each layer is a render target, so that one
    /// fragment can write several rows. A [sampled](Self::sampled) texture has one, or six as a cube.
    pub layers: u32,
}

impl WorkTexture {
    /// For a plane of 16-bit samples, of which each fragment writes a block.
    pub fn plane(samples: Size, block: Block) -> Self {
        Self { texel: Texel::wide(2 * block[0]), size: samples.over(block), layers: block[1] }
    }

    /// For an image that users' shaders write or sample: a texel for each pixel.
    pub fn sampled(size: Size, channels: u32, precision: Precision) -> Self {
        let channel = match precision {
            Precision::Unorm8 => Channel::Normalized,
            Precision::Srgb8 => Channel::Srgb,
            Precision::Unorm16 => Channel::Normalized16,
            Precision::Float16 => Channel::Half,
            Precision::Float32 => Channel::Float,
        };
        Self { texel: Texel { channels, channel }, size, layers: 1 }
    }

    /// Whether shaders read it at coordinates from 0 to 1, with filtering. A larger texture then
    /// cannot stand in for it.
    pub fn is_sampled(&self) -> bool {
        !matches!(self.texel.channel, Channel::Integer(_))
    }

    pub fn is_cube(&self) -> bool {
        self.is_sampled() && self.layers > 1
    }

    pub fn bytes(&self) -> u64 {
        let factors = [self.size.width, self.size.height, self.layers, self.texel.bytes()];
        factors.map(u64::from).iter().product()
    }
}

/// What GLSL calls the format of a [sampled](WorkTexture::sampled) texture, such as `rgba16`.
pub(crate) fn sampled_format(channels: u32, precision: Precision) -> String {
    let bits = match precision {
        Precision::Unorm8 | Precision::Srgb8 => "8",
        Precision::Unorm16 => "16",
        Precision::Float16 => "16f",
        Precision::Float32 => "32f",
    };
    format!("{}{bits}", &"rgba"[..channels as usize])
}

/// A texture that the renderer makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PooledTexture {
    pub texture: WorkTexture,
    /// Whether the next frame reads it. It is then made twice, and the two trade places each frame.
    pub is_persistent: bool,
}

/// The textures that hold a plan's work textures.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct TexturePool {
    pub textures: Vec<PooledTexture>,
    /// For each work texture, the index of the one that holds it.
    pub holders: Vec<usize>,
}

impl TexturePool {
    pub fn bytes(&self) -> u64 {
        self.textures
            .iter()
            .map(|pooled| pooled.texture.bytes() << u8::from(pooled.is_persistent))
            .sum()
    }
}
