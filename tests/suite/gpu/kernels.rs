//! The packed form against the plain form, its oracle.

use std::sync::LazyLock;

use proptest::{prelude::*, sample::select};
use trilane::{Engine, Kernels, PixelFormat, Siting};

use crate::rig::{
    Folder, LLVMPIPE, NVIDIA, OLD, RASPBERRY_PI, SOFTPIPE, ZINK, distance, frame, noise, project,
    render, samples, seeded, stream, values,
};

const CHAINS: &[&[&str]] =
    &[&[], &["color:saturation=1.3,hue=10"], &["color:0.1", "color:gamma=0.7", "color:hue=9"]];

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    #[ignore = "slow"]
    fn both_forms_agree_on_noise_of_any_size_and_format(
        width in 1..70_u32,
        height in 1..8_u32,
        from in select(PixelFormat::ALL),
        to in select(PixelFormat::ALL),
        siting in select(Siting::ALL),
        chain in select(CHAINS),
    ) {
        let mut input = stream(width, height, from);
        input.color.siting = siting;
        let random = noise(width.into(), 2 * samples(&input).len());
        let frame = frame(&input, random.chunks(2).map(|pair| u32::from(pair[0]) << 8 | u32::from(pair[1])));
        let [packed, plain] = [Kernels::Auto, Kernels::Plain].map(|kernels| {
            let mut engine = Engine::default();
            engine.kernels = kernels;
            values(&input.in_format(to), &render((input, &frame), chain, &[input.in_format(to)], engine)[0])
        });
        prop_assert_eq!(packed.len(), plain.len());
        // At 16 bits, the steep foot of a gamma curve turns a float's last digit into steps.
        let steps = 1 << to.depth().saturating_sub(12);
        prop_assert!(packed.iter().zip(plain).all(|(packed, plain)| packed.abs_diff(plain) <= steps));
    }
}

#[test]
fn a_frame_one_block_wide_keeps_its_rows_on_every_driver() {
    for folder in [LLVMPIPE, SOFTPIPE, ZINK].map(Folder::on) {
        folder.write("in.yuv", noise(1, 16 * 12));
        folder.run("-i in.yuv --input-size 16x8 -e color -o out.yuv");
        assert_eq!(folder.read("out.yuv"), folder.read("in.yuv"));
    }
}

#[test]
fn both_forms_agree_on_footage_on_every_driver() {
    let look = project("configs/warm.cube");
    let job = format!("-i in.y4m -e color:saturation=1.3 -e {} --gl-debug -v", look.display());
    let mut results = Vec::new();
    for driver in [LLVMPIPE, SOFTPIPE, ZINK, RASPBERRY_PI] {
        let folder = Folder::on(driver);
        folder.footage("in.y4m", "99x55", "yuv420p", 2);
        for (kernels, plan) in [("auto", "(packed"), ("plain", "(plain")] {
            let outcome = folder.run(&format!("{job} --kernels {kernels} -o out.yuv")).says(plan);
            assert!(!outcome.err.contains("GL error"), "{}", outcome.err);
            results.push(folder.read("out.yuv"));
            assert!(
                distance(&results[0], &results[results.len() - 1]) <= 1,
                "{driver:?} {kernels}"
            );
        }
    }
}

/// Noise in `format`, after a kernel for all planes and after one that may take each alone.
fn graded(folder: &Folder, format: PixelFormat, engine: &str) -> Vec<u32> {
    let info = stream(37, 7, format);
    let random = noise(7, 2 * samples(&info).len());
    let words = random.chunks(2).map(|pair| u32::from(pair[0]) << 8 | u32::from(pair[1]));
    folder.write("in.raw", frame(&info, words));
    folder.run(&format!(
        "-i in.raw --input-size 37x7 --input-format {format} {engine} \
         -o a.raw --then color:hue=9 -o b.raw --then color:contrast=0.9"
    ));
    ["a.raw", "b.raw"].map(|name| values(&info, &folder.read(name))).concat()
}

/// The flags of each way in which planes get to a kernel and from it.
pub const UPLOADED: &str = "--passes draw --upload persistent";
pub const IN_PLACE: &str = "--passes draw --upload in-place";
pub const COMPUTED: &str = "--passes compute --upload persistent";
pub const COMPUTED_IN_PLACE: &str = "--passes compute --upload in-place --readback in-place";

pub fn every_format_agrees_with_the_plain_form(folder: Folder, engines: &[&str]) {
    static PLAIN: LazyLock<Vec<Vec<u32>>> = LazyLock::new(|| {
        let plain = |format: &_| {
            graded(&Folder::new(), *format, "--kernels plain --passes draw --upload direct")
        };
        PixelFormat::ALL.iter().map(plain).collect()
    });
    for (&format, expected) in PixelFormat::ALL.iter().zip(&*PLAIN) {
        for engine in engines {
            // One context starts sooner than three.
            let found = graded(&folder, format, &format!("{engine} --threading single"));
            let error = found.iter().zip(expected).map(|(a, b)| a.abs_diff(*b)).max();
            assert!(
                found.len() == expected.len() && error <= Some(1),
                "{format} {engine}: {error:?}"
            );
        }
    }
}

#[test]
#[ignore = "slow"]
fn every_format_agrees_on_llvmpipe() {
    every_format_agrees_with_the_plain_form(
        Folder::on(LLVMPIPE),
        &[UPLOADED, IN_PLACE, COMPUTED_IN_PLACE],
    );
}

#[test]
#[ignore = "slow"]
fn every_format_agrees_on_softpipe() {
    every_format_agrees_with_the_plain_form(Folder::on(SOFTPIPE), &[UPLOADED, IN_PLACE, COMPUTED]);
}

#[test]
#[ignore = "slow"]
fn every_format_agrees_on_zink() {
    every_format_agrees_with_the_plain_form(Folder::on(ZINK), &[UPLOADED, IN_PLACE, COMPUTED]);
}

#[test]
#[ignore = "slow"]
fn every_format_agrees_without_buffer_storage() {
    every_format_agrees_with_the_plain_form(Folder::on(OLD), &["--upload unsynchronized"]);
}

#[test]
#[ignore = "slow"]
fn every_format_agrees_within_a_raspberry_pis_limits() {
    every_format_agrees_with_the_plain_form(Folder::on(RASPBERRY_PI), &[UPLOADED, IN_PLACE]);
}

#[test]
#[ignore = "slow"]
fn every_format_agrees_in_the_narrow_blocks_for_nvidia() {
    every_format_agrees_with_the_plain_form(Folder::on(NVIDIA), &[COMPUTED_IN_PLACE]);
}
