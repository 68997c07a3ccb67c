//! The draws of a [`PixelKernel`]: one for all planes, or one for each.

use std::ops::Range;

use minijinja::{Value, context, value::Serde};

use super::{
    Draw, Glsl,
    fetch::{Need, PackedFetch, PlainFetch},
    glsl::{float, matrix},
    interface::Interface,
    pointwise::Functions,
    stages::{Makes, Prologue, Shading},
    template::fill,
};
use crate::{
    effect::{RowOrder, UniformValue},
    render::{
        filter::PlaneKind,
        ir::{Block, Blocks, Gain, PixelKernel, PlacedFunction, PlaneFetch, Run, TextureRef},
    },
    video::{Siting, Size},
};

/// What all the draws of a kernel have in common.
struct Common<'a> {
    /// Those of the templates.
    variables: Value,
    fold: Prologue<'a>,
    functions: &'a Glsl,
    makes: Makes,
    region: Option<[Range<u32>; 2]>,
}

impl Common<'_> {
    /// The draw of the template `file`, which takes `more` variables.
    fn draw(
        &self,
        (file, more): (&str, Value),
        targets: Vec<(TextureRef, u32)>,
        size: Size,
        interface: Interface<'_>,
    ) -> Draw {
        let mut source = self.functions.clone();
        source.append(fill(file, context! { ..more, ..self.variables.clone() }));
        let (prologue, makes, region) = (self.fold, self.makes, self.region.clone());
        Shading { prologue, source: &source, makes, targets, size, region }.finish(interface)
    }
}

/// A function that changes only a region, such as an inset or a name, would cost as much everywhere
/// else. So the whole target is drawn without any such function, and each region again with those
/// that reach into it.
pub(super) fn draws(kernel: &PixelKernel, interface: Interface<'_>) -> Vec<Draw> {
    let Blocks::Joint(block) = &kernel.target.blocks else {
        return region_draws(kernel, None, interface);
    };
    let blocks = |function: &PlacedFunction| {
        let pixels = function.since.place(function.function.region.as_ref()?);
        // A chroma sample that is sited on the left takes in a pixel of the block before.
        Some([0, 1].map(|axis| {
            let [start, end] = [pixels[axis].start, pixels[axis].end + 1]
                .map(|edge| (edge.max(0) as u32).min(kernel.size.sides()[axis]));
            start / block[axis]..end.div_ceil(block[axis])
        }))
    };
    let regions = kernel.functions.iter().filter_map(blocks).map(Some);
    let draws = [None].into_iter().chain(regions).flat_map(|region| {
        let meets = |other: [Range<u32>; 2]| {
            let overlap = |(a, b): (&Range<u32>, Range<u32>)| a.start < b.end && b.start < a.end;
            region.as_ref().is_some_and(|ranges| ranges.iter().zip(other).all(overlap))
        };
        let mut part = kernel.clone();
        part.functions.retain(|function| blocks(function).is_none_or(meets));
        region_draws(&part, region, interface.clone())
    });
    draws.collect()
}

fn region_draws(
    kernel: &PixelKernel,
    region: Option<[Range<u32>; 2]>,
    mut interface: Interface<'_>,
) -> Vec<Draw> {
    let PixelKernel { source, target, .. } = kernel;
    if kernel.fetches.iter().any(|fetch| fetch.gain != Gain::One) {
        interface.uniform("tlAmount", &kernel.mask_amount.into());
    }
    let functions = Functions::new(&kernel.functions, &mut interface);
    let is_compute = interface.driver.dispatches;
    // With no function to fold, the matrices are constants.
    let is_shared = is_compute && functions.head.len() + functions.tail.len() > 0;
    let variables = context! {
        is_compute,
        storage => if is_shared { "shared " } else if is_compute { "" } else { "flat out " },
        head => functions.head,
        tail => functions.tail,
        is_affine => functions.body.is_empty(),
        body => functions.body,
        uses_position => functions.uses_position,
        decode => matrix(source.color.decoding(source.format)),
        in_peak => source.format.peak(),
        in_has_chroma => source.planes[1].is_some(),
        in_has_alpha => source.planes[3].is_some(),
        in_subsampling => kernel.subsampling,
        in_siting => source.color.siting.offset().map(|offset| float(offset as f32)),
        last => kernel.size.sides().map(|side| side - 1),
        upsamples => kernel.upsamples,
        downsamples_left => downsamples_left(kernel),
        encode => matrix(target.encoding),
        alpha_levels => target.alpha_levels.map(float),
        out_peak => target.peak,
        out_shift => target.shift,
        dithers => target.dithers,
        is_llvmpipe => interface.driver.is_llvmpipe,
        is_separate => matches!(target.blocks, Blocks::Separate(_)),
        is_float => target.row_order.is_some(),
        is_bottom_up => target.row_order == Some(RowOrder::BottomUp),
    };
    let mut fold = functions.for_fold;
    fold.append(fill("fold.glsl", variables.clone()));
    let common = Common {
        variables,
        fold: Prologue::Fold { glsl: &fold, is_shared },
        functions: &functions.for_kernel,
        makes: if target.row_order.is_some() { Makes::Color } else { Makes::Texels },
        region,
    };
    match &target.blocks {
        Blocks::None => plain_draws(kernel, &common, interface),
        Blocks::Joint(block) => joint_draws(kernel, *block, &common, interface),
        Blocks::Separate(blocks) => separate_draws(kernel, blocks, &common, &interface),
    }
}

/// Whether chroma is halved to a siting on the left column. With any other siting, a sample lies in
/// the middle of the pixels that it covers, and is their mean.
fn downsamples_left(kernel: &PixelKernel) -> bool {
    kernel.downsamples && kernel.target.siting != Siting::Center
}

/// One draw, unless the driver has too few render targets. Each of several has the same source but
/// for its last lines, and the compiler drops what its own targets do not need.
fn joint_draws(
    kernel: &PixelKernel,
    block: Block,
    common: &Common<'_>,
    mut interface: Interface<'_>,
) -> Vec<Draw> {
    let need = |kind: PlaneKind| {
        let samples = [0, 1].map(|axis| block[axis] / kind.subsampling(kernel.subsampling)[axis]);
        // Interpolating takes a neighbour on either side, and halving to the left one on the left.
        let mut ranges = [0, 1].map(|axis| {
            let margin = i32::from(kind == PlaneKind::Chroma && kernel.upsamples[axis]);
            -margin..samples[axis] as i32 + margin
        });
        ranges[0].start -= i32::from(downsamples_left(kernel));
        Need { samples, ranges }
    };
    let [_, chroma_rows] = need(PlaneKind::Chroma).ranges;
    let variables = context! {
        block,
        fetches => Serde(PackedFetch::all(&kernel.fetches, |component| need(PlaneKind::of(component)), &mut interface)),
        chroma_rows => [chroma_rows.start, chroma_rows.end],
        out_subsampling => kernel.target.subsampling,
        targets => kernel.target.textures.len(),
        components => kernel.target.components,
    };
    let most = interface.driver.draw_buffers as usize;
    let draw = |(first, targets): (usize, &[_])| {
        let variables = context! { drawn => [first, targets.len()], ..variables.clone() };
        common.draw(
            ("packed.glsl", variables),
            targets.into(),
            kernel.size.over(block),
            interface.clone(),
        )
    };
    (0..).step_by(most).zip(kernel.target.textures.chunks(most)).map(draw).collect()
}

/// The plane's first component is a uniform, so that planes of one shape share their program.
fn separate_draws(
    kernel: &PixelKernel,
    blocks: &[Block],
    common: &Common<'_>,
    interface: &Interface<'_>,
) -> Vec<Draw> {
    let (target, mut textures) = (&kernel.target, kernel.target.textures.iter().copied());
    let draw = |(run, &block): (&Run, &Block)| {
        let (mut interface, first) =
            (interface.clone(), *run.components.iter().min().unwrap_or(&0));
        interface.uniform("tlComponent", &UniformValue::Int(first as i32));
        let of_plane =
            kernel.fetches.iter().filter(|fetch| run.components.contains(&fetch.component));
        let of_plane: Vec<_> = of_plane
            .map(|fetch| PlaneFetch { component: fetch.component - first, ..fetch.clone() })
            .collect();
        let need = |_| Need { samples: block, ranges: block.map(|side| 0..side as i32) };
        let places = target.components[first..][..run.components.len()].iter().flatten();
        let variables = context! {
            block,
            fetches => Serde(PackedFetch::all(&of_plane, need, &mut interface)),
            components => places.map(|&[offset, step, _]| [offset, step]).collect::<Vec<_>>(),
        };
        let rows = textures.by_ref().take(block[1] as usize).collect();
        common.draw(
            ("separate.glsl", variables),
            rows,
            kernel.size.over(run.pixels).over(block),
            interface,
        )
    };
    target.runs.iter().zip(blocks).map(draw).collect()
}

fn plain_draws(
    kernel: &PixelKernel,
    common: &Common<'_>,
    mut interface: Interface<'_>,
) -> Vec<Draw> {
    let PixelKernel { fetches, target, .. } = kernel;
    let sums = [0, 1, 2, 3].map(|component| {
        let of_component =
            fetches.iter().enumerate().filter(|(_, fetch)| fetch.component == component);
        of_component.map(|(n, _)| format!("fetch{n}(at)")).collect::<Vec<_>>().join(" + ")
    });
    let variables = context! { sums, fetches => Serde(PlainFetch::all(fetches, &mut interface)) };
    let draw = |(run, texture): (&Run, _)| {
        let channel = |(channel, &component): (usize, &usize)| {
            let pixels = PlaneKind::of(component).subsampling(target.subsampling);
            let earlier = run.components[..channel].iter().filter(|other| **other == component);
            (component, earlier.count() as u32 * pixels[0], pixels)
        };
        let channels: Vec<_> = run.components.iter().enumerate().map(channel).collect();
        let variables = context! { run => channels, run_pixels => run.pixels, ..variables.clone() };
        common.draw(
            ("plain.glsl", variables),
            vec![texture],
            kernel.size.over(run.pixels),
            interface.clone(),
        )
    };
    target.runs.iter().zip(target.textures.iter().copied()).map(draw).collect()
}
