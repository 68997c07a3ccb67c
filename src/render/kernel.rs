//! The shaders of a pointwise pass: decoding, a chain and encoding, in the plain or packed form.

use std::ops::Range;

use super::{
    chain::Chain,
    glsl::{Glsl, matrix, vector},
    packing::{Block, Packing},
};
use crate::video::{Plane, Siting, VideoInfo};

const COMMON: &str = include_str!("../../shaders/kernel/common.glsl");
const FOLD: &str = include_str!("../../shaders/kernel/fold.vert.glsl");
const PIXEL: &str = include_str!("../../shaders/kernel/pixel.glsl");
const PLAIN: &str = include_str!("../../shaders/kernel/plain.frag.glsl");
const PACKED: &str = include_str!("../../shaders/kernel/packed.frag.glsl");

/// A stream, and how it lies in textures.
#[derive(Clone, Copy)]
pub(super) struct Side<'a> {
    pub info: &'a VideoInfo,
    pub packing: &'a Packing,
}

pub(super) struct Kernel<'a> {
    pub input: Side<'a>,
    pub chain: &'a Chain<'a>,
    pub output: Side<'a>,
}

impl Kernel<'_> {
    pub fn vertex(&self) -> String {
        let mut glsl = self.preamble();
        self.chain.write_ends(&mut glsl);
        glsl.append(FOLD);
        glsl.finish()
    }

    /// The plain form's fragment shader for one plane of the output.
    pub fn plain(&self, plane: Plane) -> String {
        let samples = plane.run.iter().enumerate().filter_map(|(channel, &index)| {
            let covers = self.output.info.format.component(index)?.covers;
            let earlier = plane.run[..channel].iter().filter(|&&other| other == index).count();
            let column = earlier as u32 * covers[0];
            Some(format!("{channel}, {index}, {column}, {}", vector("ivec2", covers)))
        });
        let mut glsl = self.fragment_preamble();
        glsl.define("RUN_COVERS", vector("ivec2", plane.covers))
            .each("EACH_SAMPLE", samples)
            .append(PLAIN);
        glsl.finish()
    }

    /// The packed form's fragment shader.
    pub fn packed(&self, block: Block) -> String {
        let extent = |covers: [u32; 2], margin: [bool; 2]| {
            [0, 1].map(|axis| {
                -i32::from(margin[axis])
                    ..(block[axis] / covers[axis]) as i32 + i32::from(margin[axis])
            })
        };
        let mut in_chroma = extent(self.input.info.format.subsampling(), self.upsamples());
        in_chroma[0].start -= i32::from(self.downsamples_left());
        let pixels = extent([1, 1], [false; 2]);
        let shaded = [-i32::from(self.downsamples_left())..pixels[0].end, pixels[1].clone()];
        let targets = self.output.packing.textures.len();

        let mut glsl = self.fragment_preamble();
        glsl.define("BLOCK", vector("ivec2", block))
            .define("LAST_BLOCK", (self.input.info.size.width - 1) / block[0])
            .define("TARGET_COUNT", targets)
            .each("EACH_TARGET", 0..targets)
            .each("EACH_ROW", 0..block[1])
            .each("EACH_IN_CHROMA_ROW", in_chroma[1].clone())
            .each("EACH_IN_CHROMA", grid(in_chroma))
            .each("EACH_SHADED_PIXEL", grid(shaded))
            .each("EACH_PIXEL", grid(pixels))
            .each(
                "EACH_OUT_CHROMA",
                grid(extent(self.output.info.format.subsampling(), [false; 2])),
            )
            .append(PACKED);
        glsl.finish()
    }

    /// The axes along which the output has more chroma than the input.
    fn upsamples(&self) -> [bool; 2] {
        let [from, to] = [self.input, self.output].map(|side| side.info.format.subsampling());
        [0, 1].map(|axis| from[axis] > to[axis])
    }

    /// Whether chroma is halved across, to a siting on the left column. Elsewhere it lies in the
    /// middle of the pixels that it covers, and is their mean.
    fn downsamples_left(&self) -> bool {
        let [from, to] = [self.input, self.output].map(|side| side.info.format.subsampling());
        from[0] < to[0] && self.output.info.color.siting != Siting::Center
    }

    fn preamble(&self) -> Glsl {
        let (from, to) = (self.input.info, self.output.info);
        let mut glsl = Glsl::versioned();
        describe("IN", self.input, &mut glsl);
        describe("OUT", self.output, &mut glsl);
        glsl.define("DECODE", matrix(from.color.decoding(from.format)))
            .define("ENCODE", matrix(to.color.encoding(to.format)))
            .define("LUMA", vector("vec3", from.color.matrix.luma().map(|weight| weight as f32)))
            .define("PARAMETER_COUNT", self.chain.uniforms().len())
            .switch("ALL_AFFINE", self.chain.is_affine())
            .append(COMMON);
        glsl
    }

    fn fragment_preamble(&self) -> Glsl {
        let mut glsl = self.preamble();
        glsl.switch("UPSAMPLE_X", self.upsamples()[0])
            .switch("UPSAMPLE_Y", self.upsamples()[1])
            .switch("DITHER", self.output.info.format.depth() < self.input.info.format.depth())
            .switch("DOWNSAMPLE_LEFT", self.downsamples_left());
        self.chain.write_body(&mut glsl);
        glsl.append(PIXEL);
        glsl
    }
}

/// Defines the constants of one side's format, each under `prefix`.
fn describe(prefix: &str, Side { info, packing }: Side<'_>, glsl: &mut Glsl) {
    let format = info.format;
    glsl.define(format_args!("{prefix}_PEAK"), format.peak())
        .define(format_args!("{prefix}_SHIFT"), format.shift())
        .define(format_args!("{prefix}_SAMPLE_BYTES"), format.sample_bytes())
        .define(format_args!("{prefix}_SUBSAMPLING"), vector("ivec2", format.subsampling()))
        .define(format_args!("{prefix}_SITING"), vector("vec2", info.color.siting.offset()))
        .switch(format_args!("{prefix}_HAS_CHROMA"), format.component(1).is_some())
        .switch(format_args!("{prefix}_HAS_ALPHA"), format.has_alpha());
    for (index, component) in (0..4).filter_map(|index| Some((index, format.component(index)?))) {
        let [across, down] = component.covers;
        let last = [(info.size.width - 1) / across, (info.size.height - 1) / down];
        let value = format!(
            "Component({}, {}, {}, {}, {}, {})",
            component.offset,
            component.step,
            vector("ivec2", component.covers),
            vector("ivec2", last),
            packing.texel_of(component.plane).bytes(),
            packing.first_texture[component.plane],
        );
        glsl.define(format_args!("{prefix}_{index}"), value).define(
            format_args!("{prefix}_PLANE_{index}"),
            format_args!("plane{}", component.plane),
        );
    }
}

/// `x, y` for every point, row by row.
fn grid([columns, rows]: [Range<i32>; 2]) -> impl Iterator<Item = String> {
    rows.flat_map(move |y| columns.clone().map(move |x| format!("{x}, {y}")))
}
