//! The draws of a pixel pass: gathering samples, decoding, a chain and encoding, in either form.

use super::{
    draw::{Draw, Interface},
    fetch,
    gather::{self, Need},
    glsl::{Glsl, TRIANGLE, grid, matrix, vector},
    pointwise::Chain,
};
use crate::{
    effect::UniformValue,
    render::{
        filter::PlaneKind,
        ir::{Block, Image, PixelKernel, Run, Target},
    },
    video::Siting,
};

const FOLD: &str = include_str!("../../../shaders/kernel/fold.vert.glsl");
const PIXEL: &str = include_str!("../../../shaders/kernel/pixel.glsl");
const PLAIN: &str = include_str!("../../../shaders/kernel/plain.frag.glsl");
const BLOCK: &str = include_str!("../../../shaders/kernel/block.glsl");
const PACKED: &str = include_str!("../../../shaders/kernel/packed.frag.glsl");

pub(super) fn draws(kernel: &PixelKernel) -> Vec<Draw> {
    kernel.draws()
}

impl PixelKernel {
    fn draws(&self) -> Vec<Draw> {
        let mut interface = Interface::default();
        interface.uniform("tlAmount", &UniformValue::from(self.mask_amount));
        let Chain { ends: mut vertex, body: mut fragment, is_affine } =
            Chain::new(&self.functions, &mut interface);
        self.describe(is_affine, &mut vertex);
        self.describe(is_affine, &mut fragment);
        vertex.define("HAS_MAIN", "").append(TRIANGLE).append(FOLD);
        fragment.append(PIXEL);

        let target = &self.target;
        if let Some(block) = target.block {
            self.write_packed(block, &mut interface, &mut fragment);
            let size = self.size.over(block);
            return vec![interface.draw(Some(&vertex), &fragment, target.textures.clone(), size)];
        }
        fetch::write_plain(&self.fetches, &mut interface, &mut fragment);
        let draw = |(plane, place): (&Run, _)| {
            let samples = plane.components.iter().enumerate().map(|(channel, &index)| {
                let covers = PlaneKind::of(index).subsampling(target.subsampling);
                let earlier = plane.components[..channel].iter().filter(|&&other| other == index);
                let column = earlier.count() as u32 * covers[0];
                format!("{channel}, {index}, {column}, {}", vector("ivec2", covers))
            });
            let mut glsl = fragment.clone();
            glsl.define("RUN_COVERS", vector("ivec2", plane.pixels))
                .each("EACH_SAMPLE", samples)
                .append(PLAIN);
            interface.clone().draw(Some(&vertex), &glsl, vec![place], self.size.over(plane.pixels))
        };
        target.runs.iter().zip(target.textures.iter().copied()).map(draw).collect()
    }

    fn write_packed(&self, block: Block, interface: &mut Interface, glsl: &mut Glsl) {
        let need = |covers: [u32; 2], margin: [bool; 2]| {
            let samples = [0, 1].map(|axis| block[axis] / covers[axis]);
            let ranges = [0, 1].map(|axis| {
                -i32::from(margin[axis])..samples[axis] as i32 + i32::from(margin[axis])
            });
            Need { samples, ranges }
        };
        let pixels = need([1, 1], [false; 2]);
        let mut gathered = [pixels.clone(), need(self.subsampling, self.upsamples)];
        for need in &mut gathered {
            need.ranges[0].start -= i32::from(self.downsamples_left());
        }
        glsl.define("BLOCK", vector("ivec2", block)).append("ivec2 block;").append(BLOCK);
        let of_slot = |slot| gathered[PlaneKind::of(slot) as usize].clone();
        gather::write(&self.fetches, of_slot, interface, glsl);

        let [shaded, chroma] = gathered;
        let targets = self.target.textures.len();
        glsl.define("TARGET_COUNT", targets)
            .each("EACH_TARGET", 0..targets)
            .each("EACH_ROW", 0..block[1])
            .each("EACH_IN_CHROMA_ROW", grid([1..3, chroma.ranges[1].clone()]))
            .each("EACH_SHADED_PIXEL", grid(shaded.ranges))
            .each("EACH_PIXEL", grid(pixels.ranges))
            .each("EACH_OUT_CHROMA", grid(need(self.target.subsampling, [false; 2]).ranges))
            .append(PACKED);
    }

    /// Whether chroma is halved to a siting on the left column. Elsewhere it lies in the middle of
    /// the pixels that it covers.
    fn downsamples_left(&self) -> bool {
        self.downsamples && self.target.siting != Siting::Center
    }

    fn describe(&self, is_affine: bool, glsl: &mut Glsl) {
        let Image { format, color, planes: components, .. } = &self.source;
        glsl.define("DECODE", matrix(color.decoding(*format)))
            .define("IN_PEAK", format.peak())
            .define("IN_COVERS", vector("ivec2", self.subsampling))
            .define("IN_SITING", vector("vec2", color.siting.offset()))
            .switch("IN_HAS_CHROMA", components[1].is_some())
            .switch("IN_HAS_ALPHA", components[3].is_some())
            .define("LAST_PIXEL", vector("ivec2", self.size.sides().map(|side| side - 1)))
            .switch("ALL_AFFINE", is_affine)
            .switch("UPSAMPLE_X", self.upsamples[0])
            .switch("UPSAMPLE_Y", self.upsamples[1])
            .switch("DOWNSAMPLE_LEFT", self.downsamples_left());
        describe_target(&self.target, glsl);
    }
}

fn describe_target(target: &Target, glsl: &mut Glsl) {
    glsl.define("ENCODE", matrix(target.encoding))
        .define("ALPHA_LEVELS", vector("vec2", target.alpha_levels))
        .define("OUT_PEAK", target.peak)
        .define("OUT_SHIFT", target.shift)
        .define("OUT_SUBSAMPLING", vector("ivec2", target.subsampling))
        .switch("OUT_HAS_CHROMA", target.components[1].is_some())
        .switch("OUT_HAS_ALPHA", target.components[3].is_some())
        .switch("OUT_IS_FLOAT", target.is_bottom_up.is_some())
        .switch("OUT_IS_BOTTOM_UP", target.is_bottom_up == Some(true))
        .switch("DITHER", target.dithers);
    for (index, component) in target.components.iter().enumerate() {
        if let Some(numbers) = component {
            glsl.define(format_args!("OUT_{index}"), vector("Component", numbers));
        }
    }
}
