//! Which outputs are drawn plane by plane, and in what blocks.

use super::rig::{graph, stream};
use crate::{
    effect::Steering,
    render::{
        Driver, Kernels, Plan, codegen,
        ir::{Blocks, Kernel},
    },
    video::{Matrix, PixelFormat, PixelFormat::*},
};

const LLVMPIPE: Driver = Driver { is_llvmpipe: true, threads: 2, ..Driver::USUAL };

fn plan(job: &str, [from, to]: [PixelFormat; 2], steering: Steering, driver: Driver) -> Plan {
    Plan::new(
        &graph(&stream(1920, 1080, from), job, &[to], steering).unwrap(),
        Kernels::Auto,
        &driver,
    )
}

/// The height of each plane's blocks in the last pass. There are none if its planes go together.
fn heights(plan: &Plan) -> Vec<u32> {
    let Kernel::Pixel(kernel) = &plan.passes.last().unwrap().kernels[0] else { panic!("{plan}") };
    let Blocks::Separate(blocks) = &kernel.target.blocks else { return Vec::new() };
    blocks.iter().map(|block| block[1]).collect()
}

#[test]
fn planes_go_by_themselves_only_if_nothing_mixes_them() {
    for (job, formats, is_separate) in [
        ("color:saturation=1.3,contrast=1.1,brightness=0.1", [Yuv420p; 2], true),
        ("", [Nv12, Yuv420p10], true),
        ("blur", [Gbrp; 2], true),
        ("vignette sharpen", [Yuv420p; 2], true),
        ("color:hue=1", [Yuv420p; 2], false),
        ("color:gamma=2", [Yuv420p; 2], false),
        ("color:saturation=2", [Gbrp; 2], false),
        ("blur vignette", [Yuv420p; 2], false),
        ("", [Yuv444p, Yuv420p], false),
        ("", [Yuv444p, Gbrp], false),
        ("", [Yuyv422, Yuv422p], false),
        ("", [Yuv422p, Yuyv422], false),
        ("", [Yuv420p, Yuva420p], false),
    ] {
        let found = heights(&plan(job, formats, Steering::Fixed, Driver::USUAL));
        assert_eq!(!found.is_empty(), is_separate, "{job} {formats:?}");
    }
    assert_eq!(heights(&plan("blur", [Nv12; 2], Steering::Live, Driver::USUAL)), [0; 0]);

    let mut other_matrix =
        graph(&stream(1920, 1080, Nv12), "blur", &[Nv12], Steering::Fixed).unwrap();
    other_matrix.outputs[0].stream.color.matrix = Matrix::Bt601;
    assert_eq!(heights(&Plan::new(&other_matrix, Kernels::Auto, &Driver::USUAL)), [0; 0]);
}

#[test]
fn blocks_are_tall_only_on_llvmpipe_and_while_each_thread_has_a_tile() {
    for (job, driver, expected) in [
        ("color:0.1", LLVMPIPE, [1, 1, 1]),
        ("blur:2", LLVMPIPE, [8, 4, 4]),
        ("scale:1280x720", LLVMPIPE, [4, 2, 2]),
        ("scale:1280x1001", LLVMPIPE, [2, 2, 2]),
        ("blur:3", Driver { threads: 0, ..LLVMPIPE }, [4, 8, 8]),
        ("blur:2", Driver { threads: 16, ..LLVMPIPE }, [2, 2, 2]),
        ("blur:2", Driver { draw_buffers: 4, ..LLVMPIPE }, [2, 2, 2]),
        ("blur:2", Driver::USUAL, [2, 2, 2]),
    ] {
        let found = heights(&plan(job, [Yuv420p; 2], Steering::Fixed, driver));
        assert_eq!(found, expected, "{job} {driver:?}");
    }
}

#[test]
fn the_chroma_planes_share_a_program() {
    let driver = Driver { reads_in_place: true, ..LLVMPIPE };
    let plan = plan("blur:2 color:0.1", [Yuv420p; 2], Steering::Fixed, driver);
    let [_, u, v] = &codegen::draws(&plan, &plan.passes[0], &driver)[..] else { panic!("{plan}") };
    assert!(u.sources() == v.sources() && u.uniforms != v.uniforms);
}
