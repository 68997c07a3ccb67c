//! An image that passes read: where each of its components is stored, and what the values mean.

use super::{Packing, TextureRef, WorkTexture};
use crate::{
    effect::RowOrder,
    render::filter::PlaneKind,
    video::{Color, Model, PixelFormat, Range, Size, Subsampling, VideoInfo},
};

/// Between passes a sample has 16 bits. The range of its format takes the middle half of them, so
/// that values from -0.5 to 1.5 survive.
const INTERMEDIATE_SPAN: f32 = 32_768.0;
const INTERMEDIATE_ZERO: f32 = 16_384.0;

/// The gain and the offset from values that go up to `peak` to the 16 bits between passes.
pub(crate) fn intermediate_levels(peak: u32) -> [f32; 2] {
    [INTERMEDIATE_SPAN / (peak + 1) as f32, INTERMEDIATE_ZERO]
}

/// How one component lies in its texture.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Storage {
    /// In the bytes of an integer texture. Sample `x` of a row starts at the byte
    /// `offset + x * step`, and has `bits` bits above `shift` unused ones.
    Bytes { texture: WorkTexture, offset: u32, step: u32, bits: u32, shift: u32 },
    /// In a channel of a texture that shaders see as floats, with a texel for each sample.
    Float { channel: usize, row_order: RowOrder },
}

/// The samples of one component.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StoredPlane {
    pub texture: TextureRef,
    pub storage: Storage,
    /// In samples.
    pub size: Size,
    /// The gain and the offset from what is stored to the values of the image's format.
    pub levels: [f32; 2],
}

impl StoredPlane {
    /// In a texture from [`WorkTexture::plane`], for an image whose values go up to `peak`.
    pub fn intermediate(texture: TextureRef, shape: WorkTexture, size: Size, peak: u32) -> Self {
        let [gain, zero] = intermediate_levels(peak);
        let storage = Storage::Bytes { texture: shape, offset: 0, step: 2, bits: 16, shift: 0 };
        Self { texture, storage, size, levels: [1.0 / gain, -zero / gain] }
    }

    /// The same samples, whose values are these times `gain`, plus `offset`.
    pub fn rescaled(self, gain: f64, offset: f64) -> Self {
        let [own_gain, own_offset] = self.levels.map(f64::from);
        Self { levels: [(own_gain * gain) as f32, (own_offset * gain + offset) as f32], ..self }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Image {
    pub size: Size,
    /// Of its chroma, as stored.
    pub subsampling: Subsampling,
    /// With `color`, it says what the values mean: the model and the depth. The layout of the
    /// format does not count, since `planes` has that.
    pub format: PixelFormat,
    pub color: Color,
    /// Y, U, V, A or R, G, B, A, as far as the image has them.
    pub planes: [Option<StoredPlane>; 4],
}

impl Image {
    /// A frame in the slot of the input with this number.
    pub fn of_input(input: usize, info: &VideoInfo, packing: &Packing) -> Self {
        let VideoInfo { size, format, color, .. } = *info;
        let planes = [0, 1, 2, 3].map(|component| {
            let component = format.component(component)?;
            let index = packing.first_texture[component.plane];
            let span = packing.textures[index];
            let storage = Storage::Bytes {
                texture: WorkTexture { texel: span.texel, size: span.size, layers: 1 },
                offset: component.offset,
                step: component.step,
                bits: format.sample_bytes() * 8 - format.shift(),
                shift: format.shift(),
            };
            let (texture, size) =
                (TextureRef::Input { input, index }, size.over(component.subsampling));
            Some(StoredPlane { texture, storage, size, levels: [1.0, 0.0] })
        });
        Self { size, subsampling: format.subsampling(), format, color, planes }
    }

    /// A full-range image of 16 bits, whose planes are yet to be given.
    pub fn intermediate(
        size: Size,
        subsampling: Subsampling,
        model: Model,
        mut color: Color,
    ) -> Self {
        let format = match model {
            Model::Yuv => PixelFormat::Yuv444p16,
            Model::Gray => PixelFormat::Gray16,
            Model::Rgb => PixelFormat::Gbrp16,
        };
        color.range = Range::Full;
        Self { size, subsampling, format, color, planes: [None; 4] }
    }

    /// R'G'B'A from 0 to 1, in one texture.
    pub fn of_rgba(texture: TextureRef, size: Size, color: Color, row_order: RowOrder) -> Self {
        let mut image = Self::intermediate(size, [1, 1], Model::Rgb, color);
        let levels = [image.format.peak() as f32, 0.0];
        image.planes = [0, 1, 2, 3].map(|channel| {
            let storage = Storage::Float { channel, row_order };
            Some(StoredPlane { texture, storage, size, levels })
        });
        image
    }

    /// The gain and the offset from the values of `component` to those that it has in `format`, with
    /// the range of `color`.
    pub fn requantization(
        &self,
        component: usize,
        format: PixelFormat,
        color: Color,
    ) -> (f64, f64) {
        let (from, to) = (self.color.quantization(self.format), color.quantization(format));
        match (from.get(component), to.get(component)) {
            (Some(from), Some(to)) => (to.1 / from.1, to.0 - from.0 * to.1 / from.1),
            // Alpha always has the full range.
            _ => (f64::from(format.peak()) / f64::from(self.format.peak()), 0.0),
        }
    }

    /// If it is in one RGBA texture: which, and in which order its rows are.
    pub fn as_rgba(&self) -> Option<(TextureRef, RowOrder)> {
        match self.planes[0]? {
            StoredPlane { texture, storage: Storage::Float { row_order, .. }, .. }
                if self.format.model() == Model::Rgb =>
            {
                Some((texture, row_order))
            }
            _ => None,
        }
    }

    /// Whether a plane has another size than the image's says, as when it was merged from planes
    /// that are yet to be scaled.
    pub fn is_uneven(&self) -> bool {
        let size =
            |component| self.size.over(PlaneKind::of(component).subsampling(self.subsampling));
        (0..4).any(|component| {
            self.planes[component].is_some_and(|plane| plane.size != size(component))
        })
    }

    /// What FFmpeg would call the format of an intermediate image's planes.
    pub fn planar_format(&self) -> String {
        let alpha = if self.planes[3].is_some() { "a" } else { "" };
        match (self.format.model(), self.subsampling) {
            (Model::Gray, _) => format!("gray{alpha}16"),
            (Model::Rgb, _) => format!("gbr{alpha}p16"),
            (Model::Yuv, [across, down]) => {
                format!("yuv{alpha}4{}{}p16", 4 / across, 4 / across * (2 - down))
            }
        }
    }

    /// The numbers of the components that it has.
    pub fn components(&self) -> Vec<usize> {
        (0..4).filter(|component| self.planes[*component].is_some()).collect()
    }
}
