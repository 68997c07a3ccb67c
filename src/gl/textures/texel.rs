//! The formats of textures.

/// What a texel's channels hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    /// An unsigned integer of 1, 2 or 4 bytes. GL moves and samples these unchanged, so they carry
    /// any bytes.
    Integer(u32),
    /// A byte that shaders see as 0 to 1.
    Normalized,
    /// Like `Normalized`, with blue first in memory. There are four such channels.
    NormalizedBgra,
    /// A byte of sRGB, which shaders see as linear light. There are four such channels.
    Srgb,
    /// Two bytes that shaders see as 0 to 1.
    Normalized16,
    /// A 16-bit float.
    Half,
    /// A 32-bit float.
    Float,
}

impl Channel {
    pub fn bytes(self) -> u32 {
        match self {
            Self::Integer(bytes) => bytes,
            Self::Normalized | Self::NormalizedBgra | Self::Srgb => 1,
            Self::Normalized16 | Self::Half => 2,
            Self::Float => 4,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Texel {
    /// 1 to 4.
    pub channels: u32,
    pub channel: Channel,
}

impl Texel {
    pub const RGBA8: Self = Self { channels: 4, channel: Channel::Normalized };

    /// The integer texel of `bytes` bytes (1, 2, 4, 8, 12 or 16) that has the fewest channels.
    pub fn wide(bytes: u32) -> Self {
        Self { channels: bytes.div_ceil(4), channel: Channel::Integer(bytes.min(4)) }
    }

    pub fn bytes(self) -> u32 {
        self.channels * self.channel.bytes()
    }

    /// Three channels are kept in four, because drivers need not render to three.
    pub(crate) fn internal_format(self) -> u32 {
        let formats = match self.channel {
            Channel::Integer(1) => [glow::R8UI, glow::RG8UI, glow::RGBA8UI],
            Channel::Integer(2) => [glow::R16UI, glow::RG16UI, glow::RGBA16UI],
            Channel::Integer(_) => [glow::R32UI, glow::RG32UI, glow::RGBA32UI],
            Channel::Normalized | Channel::NormalizedBgra => [glow::R8, glow::RG8, glow::RGBA8],
            Channel::Srgb => [glow::SRGB8_ALPHA8; 3],
            Channel::Normalized16 => [glow::R16, glow::RG16, glow::RGBA16],
            Channel::Half => [glow::R16F, glow::RG16F, glow::RGBA16F],
            Channel::Float => [glow::R32F, glow::RG32F, glow::RGBA32F],
        };
        formats[self.channels.min(3) as usize - 1]
    }

    /// The `format` and `type` of a pixel transfer.
    pub(crate) fn transfer(self) -> (u32, u32) {
        let integer = [glow::RED_INTEGER, glow::RG_INTEGER, glow::RGB_INTEGER, glow::RGBA_INTEGER];
        let other = [glow::RED, glow::RG, glow::RGB, glow::RGBA];
        let index = self.channels as usize - 1;
        match self.channel {
            Channel::Integer(1) => (integer[index], glow::UNSIGNED_BYTE),
            Channel::Integer(2) => (integer[index], glow::UNSIGNED_SHORT),
            Channel::Integer(_) => (integer[index], glow::UNSIGNED_INT),
            Channel::Normalized | Channel::Srgb => (other[index], glow::UNSIGNED_BYTE),
            Channel::NormalizedBgra => (glow::BGRA, glow::UNSIGNED_BYTE),
            Channel::Normalized16 => (other[index], glow::UNSIGNED_SHORT),
            Channel::Half => (other[index], glow::HALF_FLOAT),
            Channel::Float => (other[index], glow::FLOAT),
        }
    }
}
