//! The draws of a pixel pass: gathering samples, decoding, a chain and encoding, in either form.

use super::{
    chain::{Chain, Placed},
    draw::{Draw, Inputs},
    gather::{self, Need},
    geometry::class,
    glsl::{Glsl, TRIANGLE, grid, matrix, vector},
    image::Image,
    packing::Block,
    target::{Run, Target},
    term::{self, Term},
};
use crate::{
    effect::Datum,
    video::{Siting, Size},
};

const FOLD: &str = include_str!("../../shaders/kernel/fold.vert.glsl");
const PIXEL: &str = include_str!("../../shaders/kernel/pixel.glsl");
const PLAIN: &str = include_str!("../../shaders/kernel/plain.frag.glsl");
const BLOCK: &str = include_str!("../../shaders/kernel/block.glsl");
const PACKED: &str = include_str!("../../shaders/kernel/packed.frag.glsl");

pub(super) struct Kernel<'a> {
    /// What the terms' values mean.
    pub image: &'a Image,
    /// A term's slot is its component.
    pub terms: &'a [Term],
    /// What the terms' shares call `amount`.
    pub amount: f32,
    /// Of what the terms add up to, and so of the target.
    pub size: Size,
    /// The pixels that a chroma sample of that covers.
    pub covers: [u32; 2],
    /// The axes along which chroma is interpolated. Along any other, a pixel takes its block's.
    pub upsamples: [bool; 2],
    /// Whether chroma is halved across. Where it is not, a sample is its block's mean.
    pub downsamples: bool,
    pub operations: &'a [Placed],
    pub target: &'a Target,
}

impl Kernel<'_> {
    pub fn draws(&self) -> Vec<Draw> {
        let mut inputs = Inputs::default();
        inputs.uniform("tlAmount", &Datum::from(self.amount));
        let Chain { ends: mut vertex, body: mut fragment, is_affine } =
            Chain::new(self.operations, &mut inputs);
        self.describe(is_affine, &mut vertex);
        self.describe(is_affine, &mut fragment);
        vertex.define("HAS_MAIN", "").append(TRIANGLE).append(FOLD);
        fragment.append(PIXEL);

        let target = self.target;
        if let Some(block) = target.block {
            self.write_packed(block, &mut inputs, &mut fragment);
            let size = self.size.over(block);
            return vec![inputs.draw(Some(&vertex), &fragment, target.places.clone(), size)];
        }
        term::write_plain(self.terms, &mut inputs, &mut fragment);
        let draw = |(plane, place): (&Run, _)| {
            let samples = plane.components.iter().enumerate().map(|(channel, &index)| {
                let covers = target.covers_of(index);
                let earlier = plane.components[..channel].iter().filter(|&&other| other == index);
                let column = earlier.count() as u32 * covers[0];
                format!("{channel}, {index}, {column}, {}", vector("ivec2", covers))
            });
            let mut glsl = fragment.clone();
            glsl.define("RUN_COVERS", vector("ivec2", plane.covers))
                .each("EACH_SAMPLE", samples)
                .append(PLAIN);
            inputs.clone().draw(Some(&vertex), &glsl, vec![place], self.size.over(plane.covers))
        };
        target.runs.iter().zip(target.places.iter().copied()).map(draw).collect()
    }

    fn write_packed(&self, block: Block, inputs: &mut Inputs, glsl: &mut Glsl) {
        let need = |covers: [u32; 2], margin: [bool; 2]| {
            let samples = [0, 1].map(|axis| block[axis] / covers[axis]);
            let ranges = [0, 1].map(|axis| {
                -i32::from(margin[axis])..samples[axis] as i32 + i32::from(margin[axis])
            });
            Need { samples, ranges }
        };
        let pixels = need([1, 1], [false; 2]);
        let mut gathered = [pixels.clone(), need(self.covers, self.upsamples)];
        for need in &mut gathered {
            need.ranges[0].start -= i32::from(self.downsamples_left());
        }
        glsl.define("BLOCK", vector("ivec2", block)).append("ivec2 block;").append(BLOCK);
        let of_slot = |slot| gathered[class(slot)].clone();
        gather::write(self.terms, of_slot, inputs, glsl);

        let [shaded, chroma] = gathered;
        let targets = self.target.places.len();
        glsl.define("TARGET_COUNT", targets)
            .each("EACH_TARGET", 0..targets)
            .each("EACH_ROW", 0..block[1])
            .each("EACH_IN_CHROMA_ROW", grid([1..3, chroma.ranges[1].clone()]))
            .each("EACH_SHADED_PIXEL", grid(shaded.ranges))
            .each("EACH_PIXEL", grid(pixels.ranges))
            .each("EACH_OUT_CHROMA", grid(need(self.target.covers, [false; 2]).ranges))
            .append(PACKED);
    }

    /// Whether chroma is halved to a siting on the left column. Elsewhere it lies in the middle of
    /// the pixels that it covers.
    fn downsamples_left(&self) -> bool {
        self.downsamples && self.target.siting != Siting::Center
    }

    fn describe(&self, is_affine: bool, glsl: &mut Glsl) {
        let Image { format, color, components, .. } = self.image;
        glsl.define("DECODE", matrix(color.decoding(*format)))
            .define("IN_PEAK", format.peak())
            .define("IN_COVERS", vector("ivec2", self.covers))
            .define("IN_SITING", vector("vec2", color.siting.offset()))
            .switch("IN_HAS_CHROMA", components[1].is_some())
            .switch("IN_HAS_ALPHA", components[3].is_some())
            .define("LAST_PIXEL", vector("ivec2", self.size.sides().map(|side| side - 1)))
            .switch("ALL_AFFINE", is_affine)
            .switch("UPSAMPLE_X", self.upsamples[0])
            .switch("UPSAMPLE_Y", self.upsamples[1])
            .switch("DOWNSAMPLE_LEFT", self.downsamples_left());
        self.target.describe(glsl);
    }
}
