//! What the planner makes of a straight chain.

use super::rig::{graph, plan, stream};
use crate::{
    effect::Steering,
    render::{Driver, Kernels, Plan, codegen},
    video::PixelFormat,
};

#[test]
fn chains_take_the_fewest_passes() {
    for (chain, passes) in [
        ("color:gamma=2 configs/warm.cube vignette exposure:1", 1),
        ("vignette crop:640x360 flip configs/warm.cube rotate pad color:0.1", 1),
        ("color:contrast=2 crop blur flip vignette configs/warm.cube", 1),
        ("scale:1280x-1 pad:1920x1080", 1),
        ("scale:1000x-2", 2),
        ("blur blur", 2),
        ("blur scale", 2),
        ("sharpen vignette", 1),
        ("deinterlace:top-first color:0.1 flip", 2),
        ("color:0.1 configs/warm.cube vignette sharpen", 2),
        ("scale rotate", 3),
        ("flip flip", 1),
        (&format!("color:0.1 {}levels", "configs/warm.cube ".repeat(6)), 1),
        (&"configs/warm.cube ".repeat(7), 2),
        (&"configs/warm.cube ".repeat(32), 2),
        (&"color:0.1 ".repeat(32), 1),
        (&"vignette ".repeat(24), 1),
        (&"vignette ".repeat(25), 2),
        ("vignette exposure:1 configs/warm.cube text:a text:b text:c text:d text:e", 1),
        ("blur:0 scale:1920x1080", 0),
        ("scale:1000x-2 rotate:180", 2),
        ("sharpen:sigma=8", 2),
        ("scale:40x20", 3),
        ("scale:40x1080", 2),
        ("scale:40x2000", 2),
        ("overlay:red overlay:red overlay:red overlay:red overlay:red", 1),
        ("overlay:red overlay:red overlay:red overlay:red overlay:red overlay:red", 2),
        ("shaders/examples/trails.glsl shaders/examples/trails.glsl", 4),
        ("shaders/examples/trails.glsl shaders/examples/halftone.frag", 5),
    ] {
        let plan = plan(chain, &[PixelFormat::Nv12]);
        assert_eq!(plan.passes.len(), passes, "{chain}: {plan}");
    }
}

#[test]
fn outputs_share_all_but_their_last_passes() {
    use PixelFormat::{Nv12, Rgba, Yuv420p};
    let unchanged = plan("", &[Rgba, Nv12, Rgba]);
    assert_eq!(unchanged.passes.len(), 1);
    assert_eq!(unchanged.layout(0), unchanged.layout(2));
    assert_eq!(plan("denoise denoise", &[Nv12, Yuv420p]).passes.len(), 4);
}

#[test]
fn memory_does_not_grow_with_the_chain() {
    let bytes = |rounds: u32| {
        let round = |n| format!("vignette blur sharpen scale:{}x-2 ", 1918 - 2 * n);
        plan(&(0..rounds).map(round).collect::<String>(), &[PixelFormat::Nv12]).pool.bytes()
    };
    assert_eq!(bytes(8), bytes(2));
}

#[test]
fn the_passes_of_a_wide_blur_touch_no_more_samples_as_it_widens() {
    let fragments = |sigma: u32| {
        let plan = plan(&format!("blur:{sigma}"), &[PixelFormat::Nv12]);
        plan.passes
            .iter()
            .flat_map(|pass| codegen::draws(&plan, pass, &crate::render::Driver::USUAL))
            .map(|draw| draw.size.width * draw.size.height)
            .sum::<u32>()
    };
    assert!([16, 64, 512].iter().all(|sigma| fragments(*sigma) < 2 * fragments(4)));
}

#[test]
fn a_label_names_what_its_pass_does() {
    let plan = plan(
        "color:0.1 crop flip scale:1000x-2 vignette sharpen:sigma=8 denoise",
        &[PixelFormat::Nv12],
    );
    let labels: Vec<_> = plan
        .passes
        .iter()
        .map(|pass| format!("{} {} {}", pass.label, pass.size, pass.format))
        .collect();
    let expected = [
        "nv12 > crop > flip > scale across > planes (packed) 1000x1080 yuv420p16",
        "planes > color > crop > flip > scale > vignette > planes (packed 8x2) 1000x1000 yuv420p16",
        "planes > sharpen across > planes (packed) 1000x1000 gray16",
        "planes > sharpen > planes (packed 8x2) 1000x1000 yuv420p16",
        "planes > denoise > planes (packed) 1000x1000 yuv420p16",
        "planes > nv12 (packed 16x1 by plane) 1000x1000 nv12",
    ];
    assert_eq!(labels, expected);
}

/// The oracle plans these as the packed form does, so it cannot vouch for them.
#[test]
fn a_kernel_fetches_what_its_effects_and_formats_need() {
    use PixelFormat::{Gray, Nv12, Rgba};

    use crate::{
        effect::Steering,
        render::{
            Driver, Kernels, Plan,
            ir::{Gain, Kernel},
            tests::rig::{graph, stream},
        },
    };
    let first_kernel = |from, job, to| {
        let graph = graph(&stream(65, 37, from), job, &[to], Steering::Fixed).unwrap();
        match Plan::new(&graph, Kernels::Auto, &Driver::USUAL).passes.remove(0).kernels.remove(0) {
            Kernel::Pixel(kernel) => kernel,
            _ => panic!("{job} starts with a filter"),
        }
    };
    assert_eq!(first_kernel(Nv12, "", Rgba).upsamples, [true; 2]);
    assert_eq!(first_kernel(Nv12, "vignette", Nv12).upsamples, [false; 2]);
    // Chroma is interpolated as it is moved, and not at all if two moves cancel.
    assert_eq!(first_kernel(Nv12, "flip", Rgba).subsampling, [1, 1]);
    let fetches = first_kernel(Nv12, "flip flip vignette", Nv12).fetches;
    assert!(fetches.iter().all(|fetch| fetch.filters.iter().all(Option::is_none)));

    let gains = first_kernel(Nv12, "sharpen", Nv12).fetches.into_iter().map(|fetch| fetch.gain);
    assert!(gains.eq([Gain::OnePlusAmount, Gain::One, Gain::One, Gain::MinusAmount]));
    // A function may colour a grey image.
    assert_eq!(first_kernel(Gray, "vignette blur", Rgba).target.format, "yuv444p16");
}

#[test]
fn llvmpipe_shrinks_from_the_widest_texels_whatever_the_output_is() {
    let llvmpipe = Driver { is_llvmpipe: true, ..Driver::USUAL };
    let texel = |chain| {
        let input = stream(1920, 1080, PixelFormat::Yuv420p);
        let graph = graph(&input, chain, &[PixelFormat::Rgb24], Steering::Fixed).unwrap();
        Plan::new(&graph, Kernels::Auto, &llvmpipe).inputs[0].packing.textures[0].texel.bytes()
    };
    assert_eq!(["scale:224x224", "vignette"].map(texel), [16, 4]);
}
