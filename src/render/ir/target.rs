//! What a pixel kernel writes: an output, planes for a later pass, or one RGBA texture.

use super::{Block, Image, Packing, Storage, TextureRef, intermediate_levels, sampled_format};
use crate::{
    effect::{Precision, RowOrder},
    render::filter::PlaneKind,
    video::{Affine, Plane, Siting, Subsampling, VideoInfo},
};

/// What repeats along a plane's rows, and is one texel in the plain form: `Y` for planar luma, `Y U Y V` for `yuyv422`.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    /// The component in each channel.
    pub components: Vec<usize>,
    /// The pixels that it covers, across and down.
    pub pixels: [u32; 2],
}

/// What one fragment makes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Blocks {
    /// The plain form: one run of one plane.
    None,
    /// A block of pixels, in all planes at once.
    Joint(Block),
    /// A block of one plane's runs. Each plane has a draw of its own, and one of these.
    Separate(Vec<Block>),
}

impl From<Option<Block>> for Blocks {
    fn from(block: Option<Block>) -> Self {
        block.map_or(Self::None, Self::Joint)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Target {
    /// What a pass's label calls it, and the name of its format.
    pub name: String,
    pub format: String,
    pub blocks: Blocks,
    /// Each with its layer: plane by plane, one for each row that a block has there.
    pub textures: Vec<(TextureRef, u32)>,
    /// One for each plane.
    pub runs: Vec<Run>,
    pub subsampling: Subsampling,
    pub siting: Siting,
    /// For the packed form: each component's first byte in a texel, the bytes from there to its
    /// next sample, and the index in `textures` of its first row.
    pub components: [Option<[u32; 3]>; 4],
    /// From R'G'B' to sample values.
    pub encoding: Affine,
    /// The gain and the offset from alpha to its sample value over `peak`.
    pub alpha_levels: [f32; 2],
    /// The largest sample value, and the unused bits below a sample.
    pub peak: u32,
    pub shift: u32,
    pub dithers: bool,
    /// Only an RGBA texture has one.
    pub row_order: Option<RowOrder>,
}

impl Target {
    /// An output, which has the textures of the output slot from `first` on. It is dithered if it
    /// has fewer bits than `source_depth`.
    pub fn output(
        info: &VideoInfo,
        packing: &Packing,
        first: usize,
        blocks: Blocks,
        source_depth: u32,
    ) -> Self {
        let format = info.format;
        let run = |plane: Plane| Run { components: plane.run.into(), pixels: plane.run_pixels };
        let textures = first..first + packing.textures.len();
        Self {
            name: format.to_string(),
            format: format.to_string(),
            blocks,
            textures: textures.map(|index| (TextureRef::Output(index), 0)).collect(),
            runs: format.planes().map(run).collect(),
            subsampling: format.subsampling(),
            siting: info.color.siting,
            components: [0, 1, 2, 3].map(|index| {
                let component = format.component(index)?;
                let first_row = packing.first_texture[component.plane] as u32;
                Some([component.offset, component.step, first_row])
            }),
            encoding: info.color.encoding(format),
            alpha_levels: [1.0, 0.0],
            peak: format.peak(),
            shift: format.shift(),
            dithers: format.depth() < source_depth,
            row_order: None,
        }
    }

    /// The samples of a `kind` of plane that a fragment filters, if that is more than one.
    /// `subsampling` is that of the chroma which it fetches. A taller block is no harder to filter
    /// than two of its rows.
    pub fn filtered_block(&self, kind: PlaneKind, subsampling: Subsampling) -> Option<Block> {
        match &self.blocks {
            Blocks::None => None,
            Blocks::Joint(block) => {
                Some([0, 1].map(|axis| block[axis] / kind.subsampling(subsampling)[axis]))
            }
            Blocks::Separate(blocks) => {
                let is_own = |run: &Run| PlaneKind::of(run.components[0]) == kind;
                Some([blocks[self.runs.iter().position(is_own).unwrap_or(0)][0], 2])
            }
        }
    }

    /// The planes of an [intermediate](Image::intermediate) image.
    pub fn planes(image: &Image, block: Option<Block>) -> Self {
        let peak = image.format.peak();
        let [gain, zero] = intermediate_levels(peak);
        let encoding = image.color.encoding(image.format).map(|row| {
            let [r, g, b, constant] = row.map(|value| value * f64::from(gain));
            [r, g, b, constant + f64::from(zero)]
        });
        let (mut textures, mut runs, mut components) = (Vec::new(), Vec::new(), [None; 4]);
        for (index, plane) in image.planes.iter().enumerate() {
            let Some(plane) = plane else { continue };
            let Storage::Bytes { texture, offset, step, .. } = plane.storage else {
                unreachable!("intermediate planes are integers")
            };
            components[index] = Some([offset, step, textures.len() as u32]);
            textures.extend((0..texture.layers).map(|layer| (plane.texture, layer)));
            let pixels = PlaneKind::of(index).subsampling(image.subsampling);
            runs.push(Run { components: vec![index], pixels });
        }
        Self {
            name: "planes".into(),
            format: image.planar_format(),
            blocks: block.into(),
            textures,
            runs,
            subsampling: image.subsampling,
            siting: image.color.siting,
            components,
            encoding,
            alpha_levels: [gain, zero / peak as f32],
            peak,
            shift: 0,
            dithers: false,
            row_order: None,
        }
    }

    /// A texture that gets the first `channels` of R'G'B'A as floats, which only the plain form writes.
    pub fn rgba(
        texture: TextureRef,
        channels: u32,
        precision: Precision,
        row_order: RowOrder,
    ) -> Self {
        Self {
            name: "RGBA".into(),
            format: sampled_format(channels, precision),
            blocks: Blocks::None,
            textures: vec![(texture, 0)],
            runs: vec![Run { components: Vec::new(), pixels: [1, 1] }],
            subsampling: [1, 1],
            siting: Siting::Center,
            components: [None; 4],
            encoding: [0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| f64::from(row == column))),
            alpha_levels: [1.0, 0.0],
            peak: 1,
            shift: 0,
            dithers: false,
            row_order: Some(row_order),
        }
    }
}
