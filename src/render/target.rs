//! What a pixel pass writes: an output, planes for a later pass, or one RGBA texture.

use super::{
    draw::Place,
    geometry::class,
    glsl::{Glsl, matrix, vector},
    image::{Image, Samples, WorkTexture, keeping},
    packing::{Block, Packing},
};
use crate::video::{Affine, Siting, VideoInfo};

/// The block of a pass that writes 16-bit planes. Four of them fill the eight targets of OpenGL 3.3.
const KEPT_BLOCK: Block = [8, 2];

/// The samples in one texel of a plane, in the plain form.
pub(super) struct Run {
    pub components: Vec<usize>,
    pub covers: [u32; 2],
}

pub(super) struct Target {
    pub name: String,
    /// `None` for the plain form.
    pub block: Option<Block>,
    /// For the packed form, every target of its draw. For the plain form, one for each of `runs`.
    pub places: Vec<(Place, u32)>,
    pub runs: Vec<Run>,
    pub covers: [u32; 2],
    pub siting: Siting,
    /// Each component's first byte, the bytes to its next sample, and its first target.
    components: [Option<[u32; 3]>; 4],
    encoding: Affine,
    /// The gain and the offset from alpha to a share of the peak.
    alpha: [f32; 2],
    peak: u32,
    shift: u32,
    dithers: bool,
    /// If it is an RGBA texture: whether its bottom row comes first.
    is_bottom_up: Option<bool>,
}

impl Target {
    /// The textures of an output slot from `first` on. `depth` is that of the job's input.
    pub fn output(
        info: &VideoInfo,
        packing: &Packing,
        first: usize,
        block: Option<Block>,
        depth: u32,
    ) -> Self {
        let format = info.format;
        let run =
            |plane: crate::video::Plane| Run { components: plane.run.into(), covers: plane.covers };
        Self {
            name: format.to_string(),
            block,
            places: (first..first + packing.textures.len())
                .map(|n| (Place::Output(n), 0))
                .collect(),
            runs: format.planes().map(run).collect(),
            covers: format.subsampling(),
            siting: info.color.siting,
            components: [0, 1, 2, 3].map(|index| {
                let component = format.component(index)?;
                Some([
                    component.offset,
                    component.step,
                    packing.first_texture[component.plane] as u32,
                ])
            }),
            encoding: info.color.encoding(format),
            alpha: [1.0, 0.0],
            peak: format.peak(),
            shift: format.shift(),
            dithers: format.depth() < depth,
            is_bottom_up: None,
        }
    }

    /// Makes textures for `components` of `image`, which is [deep](Image::deep), and fills it in.
    pub fn planes(
        image: &mut Image,
        components: &[usize],
        is_packed: bool,
        textures: &mut Vec<WorkTexture>,
    ) -> Self {
        let peak = image.format.peak();
        let [gain, zero] = keeping(peak);
        let encoding = image.color.encoding(image.format).map(|row| {
            let [r, g, b, constant] = row.map(|value| value * f64::from(gain));
            [r, g, b, constant + f64::from(zero)]
        });
        let mut target = Self {
            name: "planes".into(),
            block: is_packed.then_some(KEPT_BLOCK),
            covers: image.covers,
            siting: image.color.siting,
            encoding,
            alpha: [gain, zero / peak as f32],
            peak,
            is_bottom_up: None,
            places: Vec::new(),
            runs: Vec::new(),
            ..Self::rgba(Place::Work(0), false)
        };
        for &index in components {
            let covers = target.covers_of(index);
            let block =
                target.block.map_or([1, 1], |block| [0, 1].map(|axis| block[axis] / covers[axis]));
            let (place, size) = (Place::Work(textures.len()), image.size.over(covers));
            let texture = WorkTexture::plane(size, block);
            textures.push(texture);
            image.components[index] = Some(Samples::kept(place, texture, size, peak));
            target.components[index] = Some([0, 2, target.places.len() as u32]);
            target.places.extend((0..texture.layers).map(|layer| (place, layer)));
            target.runs.push(Run { components: vec![index], covers });
        }
        target
    }

    pub fn rgba(place: Place, is_bottom_up: bool) -> Self {
        Self {
            name: "RGBA".into(),
            block: None,
            places: vec![(place, 0)],
            runs: vec![Run { components: Vec::new(), covers: [1, 1] }],
            covers: [1, 1],
            siting: Siting::Center,
            components: [None; 4],
            encoding: [0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| f64::from(row == column))),
            alpha: [1.0, 0.0],
            peak: 1,
            shift: 0,
            dithers: false,
            is_bottom_up: Some(is_bottom_up),
        }
    }

    pub fn covers_of(&self, component: usize) -> [u32; 2] {
        [[1, 1], self.covers][class(component)]
    }

    pub fn describe(&self, glsl: &mut Glsl) {
        glsl.define("ENCODE", matrix(self.encoding))
            .define("ALPHA_LEVELS", vector("vec2", self.alpha))
            .define("OUT_PEAK", self.peak)
            .define("OUT_SHIFT", self.shift)
            .define("OUT_SUBSAMPLING", vector("ivec2", self.covers))
            .switch("OUT_HAS_CHROMA", self.components[1].is_some())
            .switch("OUT_HAS_ALPHA", self.components[3].is_some())
            .switch("OUT_IS_FLOAT", self.is_bottom_up.is_some())
            .switch("OUT_IS_BOTTOM_UP", self.is_bottom_up == Some(true))
            .switch("DITHER", self.dithers);
        for (index, component) in self.components.iter().enumerate() {
            if let Some(numbers) = component {
                glsl.define(format_args!("OUT_{index}"), vector("Component", numbers));
            }
        }
    }
}
