//! Seeded random chains and graphs, beside the oracle.

use proptest::{
    prelude::*,
    sample::{Index, select},
    test_runner::{Config, RngSeed},
};

use super::rig::{agree_with_oracle, graph, stream};
use crate::{
    effect::{
        Bindings, Components, Edge, Effect, Graph, ImageId, Lifetime, Operation, PassSource,
        PassTarget, Precision, RowOrder, ShaderPass, ShaderStage, Steering,
    },
    gl::Gpu,
    render::{Driver, Kernels, Plan, ir::Kernel},
    video::{PixelFormat, Siting, Size, VideoInfo},
};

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

fn format() -> impl Strategy<Value = PixelFormat> {
    prop_oneof![Just(PixelFormat::Yuv420p), select(PixelFormat::ALL)]
}

fn input() -> impl Strategy<Value = VideoInfo> {
    (1..70_u32, 1..40_u32, format(), select(Siting::ALL)).prop_map(
        |(width, height, format, siting)| {
            let mut input = stream(width, height, format);
            input.color.siting = siting;
            input
        },
    )
}

/// One way for a graph to grow. Each `Index` picks one of the images so far.
#[derive(Clone, Debug)]
enum Growth {
    Effect(Index, String),
    /// The same effect twice on one image, for the planner to merge.
    Twins(Index, String),
    /// Two shader passes, of which the first makes data and the second colours, that mix two images.
    /// With feedback, the first also reads the previous frame of both.
    Join {
        images: [Index; 2],
        size: Size,
        channels: u32,
        is_float: bool,
        is_bottom_up: bool,
        has_feedback: bool,
    },
}

fn growth() -> impl Strategy<Value = Growth> {
    let join = (any::<[Index; 2]>(), 1..70_u32, 1..40_u32, 1..=4_u32, any::<[bool; 3]>()).prop_map(
        |(images, width, height, channels, [is_float, is_bottom_up, has_feedback])| Growth::Join {
            images,
            size: Size::new(width, height),
            channels,
            is_float,
            is_bottom_up,
            has_feedback,
        },
    );
    prop_oneof![
        5 => (any::<Index>(), effect()).prop_map(|(image, spec)| Growth::Effect(image, spec)),
        1 => (any::<Index>(), effect()).prop_map(|(image, spec)| Growth::Twins(image, spec)),
        2 => join,
    ]
}

/// A pass that draws `value`, in which `i0`, `i1` and so on are its inputs at this pixel.
fn add_pass(
    graph: &mut Graph,
    value: &str,
    inputs: Vec<Edge>,
    target: PassTarget,
    row_order: RowOrder,
) -> ImageId {
    let fetch = |n| format!("vec4 i{n} = texture($input{n}, gl_FragCoord.xy / tlSize);");
    let fetches: String = (0..inputs.len()).map(fetch).collect();
    let main = format!("void tlShade() {{ {fetches} tlTarget = {value}; }}");
    let pass = ShaderPass::new(ShaderStage::new("", None, &main), Bindings::default(), target);
    let pass = (0..inputs.len())
        .fold(pass, |pass, n| pass.reading(&format!("input{n}"), PassSource::Video));
    let stream = graph[inputs[0].image].stream;
    graph.add(Operation::Shader(pass.into(), row_order), inputs, &stream, &graph.new_name("join"))
}

/// Whether a curve may still be waiting on subsampled chroma. For a shader the planner then
/// interpolates the chroma before the curve, which saves a pass, and the oracle after it.
fn has_waiting_curve(graph: &Graph, image: ImageId) -> bool {
    let node = &graph[image];
    match &node.operation {
        Operation::Pointwise(function) if !function.is_affine => {
            node.stream.format.subsampling() != [1, 1]
        }
        Operation::Pointwise(_) | Operation::Remap(_) => {
            has_waiting_curve(graph, node.inputs[0].image)
        }
        _ => false,
    }
}

/// Grows `graph`, and adds its new results to `images`. An effect that does not fit adds none.
fn grow(graph: &mut Graph, images: &mut Vec<ImageId>, growth: &Growth) {
    let mut apply = |image: ImageId, spec: &str| {
        Effect::load(spec).unwrap().lower(graph, image, &mut Vec::new()).ok()
    };
    match *growth {
        Growth::Effect(image, ref spec) => images.extend(apply(*image.get(images), spec)),
        Growth::Twins(image, ref spec) => images
            .extend([*image.get(images); 2].map(|image| apply(image, spec)).into_iter().flatten()),
        Growth::Join { images: picks, size, channels, is_float, is_bottom_up, has_feedback } => {
            let fit: Vec<_> =
                images.iter().copied().filter(|image| !has_waiting_curve(graph, *image)).collect();
            let [a, b] = picks.map(|pick| Edge::from(*pick.get(&fit)));
            let row_order = if is_bottom_up { RowOrder::BottomUp } else { RowOrder::TopDown };
            let colors = PassTarget {
                precision: if is_float { Precision::Float32 } else { Precision::Unorm16 },
                lifetime: if has_feedback { Lifetime::Persistent } else { Lifetime::Frame },
                ..PassTarget::rgba(size)
            };
            let previous =
                [0, 1].map(|n| Edge { image: ImageId(graph.nodes.len() + n), is_previous: true });
            let (value, inputs) = match has_feedback {
                true => ("0.8 * b + 0.1 * i1.r + 0.1 * i2", vec![b, previous[0], previous[1]]),
                false => ("b", vec![b]),
            };
            let value = value.replace('b', "clamp(i0, 0.0, 1.0)");
            let data = PassTarget { components: Components::Data(channels), ..colors };
            let data = add_pass(graph, &value, inputs, data, row_order);
            let value = "vec4(0.6 * clamp(i0.rgb, 0.0, 1.0) + 0.4 * i1.r, 1.0)";
            images.push(add_pass(graph, value, vec![a, data.into()], colors, row_order));
        }
    }
}

/// Kinds of chain that few random ones are.
#[test]
#[ignore = "slow"]
fn rare_chains_agree_with_the_oracle() {
    let gl = Gpu::open(0).unwrap().context().unwrap();
    for (width, height, chain) in [
        (1, 34, "sharpen:0.5"),
        (34, 1, "sharpen:0.5"),
        (1, 1, "blur sharpen:0.5"),
        (55, 23, "blur:0.7 denoise:40"),
    ] {
        let input = stream(width, height, PixelFormat::Yuv420p);
        let graph = graph(&input, chain, &[input.format], Steering::Fixed).unwrap();
        assert_eq!(agree_with_oracle(&gl, &graph), Ok(()), "{chain} at {width}x{height}");
    }
}

/// Random frames are too narrow for the longest filters along rows. Only llvmpipe has each of these groups.
#[test]
#[ignore = "slow"]
fn strong_shrinking_agrees_with_the_oracle() {
    use PixelFormat::{Nv12, Rgb24, Rgba, Yuv420p, Yuv444p16};
    let gl = Gpu::open(0).unwrap().context().unwrap();
    let llvmpipe = Driver { is_llvmpipe: true, ..Driver::USUAL };
    for (from, chain, to, group) in [
        (Yuv420p, "scale:75x7,filter=bilinear", Rgb24, 8),
        (Nv12, "scale:77x9", Yuv444p16, 8),
        (Yuv420p, "scale:53x9 flip rotate", Yuv444p16, 4),
        (Rgb24, "scale:37x13", Rgba, 2),
        (Yuv444p16, "scale:31x13 denoise:40 flip", Yuv444p16, 1),
    ] {
        let graph = graph(&stream(641, 13, from), chain, &[to], Steering::Fixed).unwrap();
        let plan = Plan::new(&graph, Kernels::Auto, &llvmpipe);
        let first = plan.passes.iter().find_map(|pass| match &pass.kernels[0] {
            Kernel::Row(kernel) => Some(kernel.block[0]),
            _ => None,
        });
        assert_eq!(first, Some(group), "{chain}: {plan}");
        assert_eq!(agree_with_oracle(&gl, &graph), Ok(()), "{chain}");
    }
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
    #[ignore = "slow"]
    fn a_random_chain_agrees_with_the_oracle(
        input in input(),
        to in proptest::option::of(select(PixelFormat::ALL)),
        chain in proptest::collection::vec(effect(), 1..5),
    ) {
        let graph = graph(&input, &chain.join(" "), &[to.unwrap_or(input.format)], Steering::Fixed);
        prop_assume!(graph.is_ok());
        let gl = Gpu::open(0).unwrap().context().unwrap();
        agree_with_oracle(&gl, &graph.unwrap()).map_err(TestCaseError::fail)?;
    }

    #[test]
    #[ignore = "slow"]
    fn a_random_graph_agrees_with_the_oracle(
        inputs in proptest::collection::vec(input(), 1..3),
        growths in proptest::collection::vec(growth(), 2..7),
        formats in proptest::collection::vec(format(), 2..4),
    ) {
        let mut graph = Graph::new(Steering::Fixed);
        let mut images: Vec<_> = inputs.iter().map(|input| graph.add_input(input)).collect();
        growths.iter().for_each(|growth| grow(&mut graph, &mut images, growth));
        for (image, format) in images.into_iter().rev().zip(formats) {
            graph.add_output(image, &graph[image].stream.in_format(format), 0);
        }
        let gl = Gpu::open(0).unwrap().context().unwrap();
        agree_with_oracle(&gl, &graph).map_err(TestCaseError::fail)?;
    }
}
