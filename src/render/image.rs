//! A picture between two passes, and how a shader finds its samples.

use super::{draw::Place, packing::Packing};
use crate::{
    gl::{Channel, Texel},
    video::{Color, Model, PixelFormat, Range, Size, VideoInfo},
};

/// Between passes a sample has 16 bits: 15 for the range of its format, and room for half as much
/// again on either side.
const KEPT_SPAN: f32 = 32_768.0;
const KEPT_ZERO: f32 = 16_384.0;

/// A texture that a plan needs beside its slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct WorkTexture {
    pub texel: Texel,
    pub size: Size,
    /// A plane's rows lie in the layers by turns, so that one fragment can write several.
    pub layers: u32,
}

impl WorkTexture {
    /// For a plane of 16-bit samples, of which each fragment writes a block.
    pub fn plane(samples: Size, [width, height]: [u32; 2]) -> Self {
        let size = Size::new(samples.width.div_ceil(width), samples.height.div_ceil(height));
        Self { texel: Texel::wide(2 * width), size, layers: height }
    }

    /// Shaders sample it by coordinates, and so need it in just its size.
    pub fn is_sampled(&self) -> bool {
        !matches!(self.texel.channel, Channel::Integer(_))
    }
}

/// How one component lies in its texture.
#[derive(Clone, Copy, Debug)]
pub(super) enum Storage {
    Bytes { texture: WorkTexture, offset: u32, step: u32, bits: u32, shift: u32 },
    Float { channel: usize, is_bottom_up: bool },
}

/// One component of an image.
#[derive(Clone, Copy, Debug)]
pub(super) struct Samples {
    pub place: Place,
    pub storage: Storage,
    pub size: Size,
    /// The gain and the offset from what is stored to the values of the image's format.
    pub levels: [f32; 2],
}

impl Samples {
    /// In a texture from [`WorkTexture::plane`], for an image whose values go up to `peak`.
    pub fn kept(place: Place, texture: WorkTexture, size: Size, peak: u32) -> Self {
        let [gain, zero] = keeping(peak);
        let storage = Storage::Bytes { texture, offset: 0, step: 2, bits: 16, shift: 0 };
        Self { place, storage, size, levels: [1.0 / gain, -zero / gain] }
    }
}

/// The gain and the offset from values that go up to `peak` to what is kept between passes.
pub(super) fn keeping(peak: u32) -> [f32; 2] {
    [KEPT_SPAN / (peak + 1) as f32, KEPT_ZERO]
}

#[derive(Clone, Debug)]
pub(super) struct Image {
    pub size: Size,
    /// The pixels that a chroma sample covers.
    pub covers: [u32; 2],
    /// These two say what the values mean. The format's layout does not count.
    pub format: PixelFormat,
    pub color: Color,
    pub components: [Option<Samples>; 4],
}

impl Image {
    pub fn of_input(info: &VideoInfo, packing: &Packing) -> Self {
        let format = info.format;
        let components = [0, 1, 2, 3].map(|index| {
            let component = format.component(index)?;
            let number = packing.first_texture[component.plane];
            let span = packing.textures[number];
            let storage = Storage::Bytes {
                texture: WorkTexture { texel: span.texel, size: span.size, layers: 1 },
                offset: component.offset,
                step: component.step,
                bits: format.sample_bytes() * 8 - format.shift(),
                shift: format.shift(),
            };
            let size = info.size.over(component.covers);
            Some(Samples { place: Place::Input(number), storage, size, levels: [1.0, 0.0] })
        });
        Self {
            size: info.size,
            covers: format.subsampling(),
            format,
            color: info.color,
            components,
        }
    }

    /// An image of 16 bits whose components are yet to be made.
    pub fn deep(size: Size, covers: [u32; 2], model: Model, mut color: Color) -> Self {
        let format = match model {
            Model::Yuv => PixelFormat::Yuv444p16,
            Model::Gray => PixelFormat::Gray16,
            Model::Rgb => PixelFormat::Gbrp16,
        };
        color.range = Range::Full;
        Self { size, covers, format, color, components: [None; 4] }
    }

    /// R'G'B'A from 0 to 1, in one texture.
    pub fn of_rgba(place: Place, size: Size, color: Color, is_bottom_up: bool) -> Self {
        let mut image = Self::deep(size, [1, 1], Model::Rgb, color);
        let levels = [image.format.peak() as f32, 0.0];
        image.components = [0, 1, 2, 3].map(|channel| {
            Some(Samples { place, storage: Storage::Float { channel, is_bottom_up }, size, levels })
        });
        image
    }

    /// If it is in one RGBA texture: which, and whether its bottom row comes first.
    pub fn as_rgba(&self) -> Option<(Place, bool)> {
        match self.components[0]? {
            Samples { place, storage: Storage::Float { is_bottom_up, .. }, .. } => {
                Some((place, is_bottom_up))
            }
            _ => None,
        }
    }
}
