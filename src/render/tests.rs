//! The planner by itself, and its plans against the unfused plain form.

use proptest::{
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed},
};

use super::{Clock, CompiledPlan, Plan, Renderer, codegen, ir::Form};
use crate::{
    effect::{Effect, Lowered, Steering},
    gl::{Gl, Gpu, Pixels},
    transfer::Surfaces,
    video::{Frame, FrameMut, Moment, PixelFormat, Ratio, Siting, Size, VideoInfo},
};

pub(super) fn stream(width: u32, height: u32, format: PixelFormat) -> VideoInfo {
    VideoInfo::new(Size::new(width, height), format, Ratio::DEFAULT_RATE)
}

pub(super) fn lower(input: &VideoInfo, chain: &str) -> crate::Result<Lowered> {
    let effects: Vec<_> =
        chain.split_whitespace().map(|spec| Effect::load(spec).unwrap()).collect();
    Lowered::new(input, &effects, Steering::Fixed)
}

fn plan(chain: &str, outputs: &[PixelFormat]) -> Plan {
    let chain = lower(&stream(1920, 1080, PixelFormat::Nv12), chain).unwrap();
    let outputs: Vec<_> = outputs.iter().map(|&format| chain.output.in_format(format)).collect();
    Plan::new(&chain, &outputs, Form::Packed)
}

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
        ("blur:0 scale:1920x1080", 0),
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
            .flat_map(codegen::draws)
            .map(|draw| draw.size.width * draw.size.height)
            .sum::<u32>()
    };
    assert!([16, 64, 512].iter().all(|sigma| fragments(*sigma) < 2 * fragments(4)));
}

/// The sample values of each frame.
fn render(
    gl: &Gl,
    chain: &Lowered,
    output: &VideoInfo,
    form: Form,
    frames: &[Vec<u8>],
) -> Vec<u32> {
    let plan = std::sync::Arc::new(Plan::new(chain, &[*output], form));
    let compiled = CompiledPlan::new(gl, plan.clone(), None).unwrap();
    let mut renderer = Renderer::new(gl, compiled.into(), 2).unwrap();
    let [mut from, mut to] = [&plan.inputs[0].packing.textures, &plan.output_textures]
        .map(|spans| Surfaces::new(gl, spans).unwrap().textures);
    let mut bytes = Vec::new();
    for frame in frames {
        // The padding must not show.
        let mut memory = vec![0xa5; plan.inputs[0].packing.end.max(plan.output_bytes)];
        FrameMut::new(&mut memory, &plan.inputs[0].packing.layout).fill(frame);
        for (texture, span) in from.iter().zip(&plan.inputs[0].packing.textures) {
            texture.upload(gl, Pixels::Client(&memory), span);
        }
        let uniforms = renderer.lend_uniforms().unwrap();
        renderer.draw(uniforms, Clock::default(), &mut [&mut from], &mut to, |_| Ok(())).unwrap();
        to.iter()
            .zip(&plan.output_textures)
            .for_each(|(texture, span)| texture.read(gl, &mut memory, span));
        bytes.extend(Frame::new(&memory, plan.layout(0), Moment::default()).slices().concat());
    }
    gl.check("drawing").unwrap();
    let value = |bytes: &[u8]| bytes.iter().rfold(0, |sum, byte| sum << 8 | u32::from(*byte));
    bytes
        .chunks(output.format.sample_bytes() as usize)
        .map(|bytes| value(bytes) >> output.format.shift())
        .collect()
}

/// Noise in the middle of the range, where no curve is steep enough to magnify a rounding.
fn frames(info: &VideoInfo, mut seed: u64) -> [Vec<u8>; 2] {
    let format = info.format;
    let mut sample = |_| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let value =
            (0x6800 + (seed >> 33) as u32 % 0x3000) >> (16 - format.depth()) << format.shift();
        value.to_le_bytes().into_iter().take(format.sample_bytes() as usize)
    };
    let count = format.frame_bytes(info.size) / format.sample_bytes() as usize;
    [(); 2].map(|()| (0..count).flat_map(&mut sample).collect())
}

fn effect() -> impl Strategy<Value = String> {
    let fixed = select(vec![
        "color:saturation=1.2,hue=20",
        "color:gamma=1.2",
        "vignette",
        "configs/warm.cube",
        "exposure:0.3",
        "overlay:#ff000080,x=2,y=1",
        "flip",
        "flip:vertical",
        "rotate",
        "rotate:180",
        "rotate:270",
        "sharpen:0.5",
        "denoise:40",
        "deinterlace:bottom-first",
        "blur:0.7",
        "blur",
        "blur:7",
        "pixelate:3",
    ]);
    let filter = select(vec!["lanczos", "bicubic", "bilinear", "nearest"]);
    prop_oneof![
        7 => fixed.prop_map(str::to_owned),
        1 => (1..90, 1..60, filter).prop_map(|(w, h, filter)| format!("scale:{w}x{h},filter={filter}")),
        1 => (1..25, 1..12, 0..6, 0..4).prop_map(|(w, h, x, y)| format!("crop:{w}x{h},x={x},y={y}")),
        1 => (70..90, 40..50, 0..6, 0..4).prop_map(|(w, h, x, y)| format!("pad:{w}x{h},x={x},y={y},color=#706080")),
    ]
}

proptest! {
    #![proptest_config(Config {
        cases: std::env::var("PROPTEST_CASES").map_or(24, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 60,
        ..Config::default()
    })]

    #[test]
    fn a_random_chain_agrees_with_its_unfused_plain_form(
        (width, height) in (1..70_u32, 1..40_u32),
        from in prop_oneof![Just(PixelFormat::Yuv420p), select(PixelFormat::ALL)],
        to in proptest::option::of(select(PixelFormat::ALL)),
        siting in select(Siting::ALL),
        chain in proptest::collection::vec(effect(), 1..5),
    ) {
        let mut input = stream(width, height, from);
        input.color.siting = siting;
        let chain = lower(&input, &chain.join(" "));
        prop_assume!(chain.is_ok());
        let chain = chain.unwrap();
        let output = chain.output.in_format(to.unwrap_or(from));
        let (gl, frames) = (Gpu::open(0).unwrap().context().unwrap(), frames(&input, width.into()));
        let expected = render(&gl, &chain, &output, Form::Unfused, &frames);
        for form in [Form::Packed, Form::Plain] {
            let found = render(&gl, &chain, &output, form, &frames);
            let error = found.iter().zip(&expected).map(|(a, b)| a.abs_diff(*b)).max().unwrap();
            // One step of 10 bits at most.
            prop_assert!(error <= 1 << output.format.depth().saturating_sub(10), "{form:?}: {error}");
        }
    }
}
