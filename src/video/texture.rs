//! The content of a texture that a shader is given, and how that is sampled. No GL.

use super::Size;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextureShape {
    /// One row, read by one coordinate.
    Line,
    Flat,
    /// With its depth.
    Volume(u32),
    /// Six square faces: +X, -X, +Y, -Y, +Z and -Z.
    Cube,
}

impl TextureShape {
    /// How many flat images it is made of.
    pub fn layers(self) -> u32 {
        match self {
            Self::Line | Self::Flat => 1,
            Self::Volume(depth) => depth,
            Self::Cube => 6,
        }
    }
}

/// What a shader sees in a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    /// From 0 to 1.
    Unorm,
    /// From -1 to 1.
    Snorm,
    Uint,
    Sint,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TextureFormat {
    /// 1 to 4.
    pub channels: u32,
    /// 8 or 16 for a normalized number, 16 or 32 for a float, and any of the three for an integer.
    pub bits: u32,
    pub number: Number,
}

impl TextureFormat {
    pub const RGBA8: Self = Self { channels: 4, bits: 8, number: Number::Unorm };

    pub fn is_integer(self) -> bool {
        matches!(self.number, Number::Uint | Number::Sint)
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Texels {
    pub shape: TextureShape,
    /// Of one layer.
    pub size: Size,
    pub format: TextureFormat,
    /// Layer after layer, each from its top row down, with no padding. Floats of 16 bits may be
    /// given in 32.
    pub bytes: Vec<u8>,
}

impl Texels {
    pub fn rgba(size: Size, bytes: Vec<u8>) -> Self {
        Self { shape: TextureShape::Flat, size, format: TextureFormat::RGBA8, bytes }
    }

    /// How many channels all its texels have together.
    pub fn channel_count(&self) -> u64 {
        let factors =
            [self.size.width, self.size.height, self.shape.layers(), self.format.channels];
        factors.map(u64::from).iter().product()
    }

    /// With the rows of each layer in the other order. A cube's top and bottom trade places too.
    pub fn upside_down(&self) -> Self {
        let layer = self.bytes.len() / self.shape.layers() as usize;
        let mut layers: Vec<_> = self.bytes.chunks(layer).collect();
        if self.shape == TextureShape::Cube {
            layers.swap(2, 3);
        }
        let rows = layers.iter().flat_map(|face| face.rchunks(layer / self.size.height as usize));
        Self { bytes: rows.collect::<Vec<_>>().concat(), ..*self }
    }
}

/// What lies beyond a texture's edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Wrap {
    #[default]
    Clamp,
    Repeat,
    Mirror,
    /// Transparent black.
    Border,
}

/// What lies between a texture's texels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Interpolation {
    Nearest,
    #[default]
    Linear,
    /// Linear, also between the texture's smaller levels.
    Mipmap,
    /// The nearest texel of the nearest level.
    NearestMipmap,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sampling {
    pub interpolation: Interpolation,
    pub wrap: Wrap,
}

impl Sampling {
    pub const NEAREST: Self = Self { interpolation: Interpolation::Nearest, wrap: Wrap::Clamp };

    pub fn has_mipmaps(self) -> bool {
        self != self.without_mipmaps()
    }

    pub fn without_mipmaps(self) -> Self {
        let interpolation = match self.interpolation {
            Interpolation::Nearest | Interpolation::NearestMipmap => Interpolation::Nearest,
            Interpolation::Linear | Interpolation::Mipmap => Interpolation::Linear,
        };
        Self { interpolation, ..self }
    }
}
