//! Generated GLSL before Khronos's reference compiler, which forgives less than Mesa does.

use std::{collections::BTreeSet, fs, process::Command};

use super::rig::{graph, stream};
use crate::{
    effect::{EffectInfo, Steering, written_out},
    render::{Driver, Kernels, Plan, codegen},
    video::PixelFormat,
};

/// `scripts/setup test` installs it.
const MODEL: &str = "model=target/data/trilane/models/selfie_segmentation_landscape.tflite";
const NVIDIA: Driver = Driver { compiles_slowly: true, dispatches: true, ..Driver::USUAL };

/// Each is a stage and a source. With no extension, a source must be plain GLSL of its version.
fn validate(shaders: impl Iterator<Item = (usize, String)>) {
    let (folder, mut validator) = (tempfile::tempdir().unwrap(), Command::new("glslangValidator"));
    for (number, (stage, source)) in shaders.collect::<BTreeSet<_>>().into_iter().enumerate() {
        let name = format!("{number}.{}", ["vert", "frag", "comp"][stage]);
        fs::write(folder.path().join(&name), source.replace("#extension", "//")).unwrap();
        validator.arg(name);
    }
    let output = validator.current_dir(&folder).output().expect("glslang-tools is installed");
    let log = String::from_utf8_lossy(&output.stdout);
    if !output.status.success() || log.contains("WARNING") {
        panic!("in {}:\n{log}", folder.keep().display());
    }
}

fn shaders(chain: &str, [from, to]: [PixelFormat; 2]) -> Vec<(usize, String)> {
    let graph = graph(&stream(96, 54, from), chain, &[to], Steering::Fixed).unwrap();
    let mut found = Vec::new();
    let llvmpipe = Driver { is_llvmpipe: true, reads_in_place: true, ..Driver::USUAL };
    let small = Driver { draw_buffers: 4, buffer_texels: 64, ..Driver::USUAL };
    let nvidia = Driver { stores_in_place: true, ..NVIDIA };
    for (kernels, driver) in [
        (Kernels::Auto, llvmpipe),
        (Kernels::Auto, small),
        (Kernels::Auto, nvidia),
        (Kernels::Plain, Driver::USUAL),
    ] {
        let plan = Plan::new(&graph, kernels, &driver);
        let stages = plan
            .passes
            .iter()
            .flat_map(|pass| codegen::draws(&plan, pass, &driver))
            .flat_map(|draw| (2 * usize::from(draw.is_dispatch())..).zip(draw.stages));
        found.extend(stages.map(|(stage, glsl)| (stage, glsl.text().into())));
        #[cfg(feature = "preview")]
        found.push((1, codegen::view::stages(&plan.outputs[0])[1].text().into()));
    }
    found
}

#[test]
fn every_format_is_read_and_written_by_valid_glsl() {
    let pairs = PixelFormat::ALL.iter().zip(PixelFormat::ALL.iter().cycle().skip(7));
    validate(pairs.flat_map(|(from, to)| shaders("color:gamma=2", [*from, *to])));
}

/// Each built-in effect, so that it does something.
fn built_in() -> impl Iterator<Item = String> {
    EffectInfo::built_in().unwrap().into_iter().map(|effect| match &*effect.name {
        "overlay" => "overlay:red".into(),
        "background" => format!("background:{MODEL}"),
        "tonemap" => "tonemap:pq".into(),
        "descale" => "descale:50%".into(),
        "deinterlace" => "deinterlace:top-first".into(),
        _ => effect.name,
    })
}

/// The shaders of every built-in effect, and of `files`.
fn all_shaders(files: impl Iterator<Item = String>) -> Vec<(usize, String)> {
    let others = [
        "configs/warm.cube",
        "color color",
        "blur:30",
        "scale:50x31 rotate",
        "scale:7x3",
        "sharpen:sigma=8",
        "scope:parade",
        "scope:vectorscope,alone=true",
        "scope:histogram",
        "overlay:red,shape=circle,shadow=4",
        &format!("background:red,{MODEL} overlay:@mask"),
    ];
    let chains = built_in().chain(files).chain(others.map(String::from));
    let formats = [[PixelFormat::Yuv420p; 2], [PixelFormat::Rgba; 2]];
    chains.flat_map(|chain| formats.map(|formats| shaders(&chain, formats)).concat()).collect()
}

fn examples() -> impl Iterator<Item = String> {
    fs::read_dir("shaders/examples")
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string())
        .map(|path| if path.ends_with(".hook") { path + " scale:2x" } else { path })
}

#[test]
fn every_effect_and_example_is_valid_glsl() {
    validate(all_shaders(examples()).into_iter());
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The name of each macro that `source` defines.
fn macros(source: &str) -> impl Iterator<Item = &str> {
    source.lines().filter_map(|line| words(line.strip_prefix("#define")?).next())
}

#[test]
fn the_kernels_page_lists_just_the_macros_that_kernels_have() {
    let page = fs::read_to_string("shaders/kernel/README.md").unwrap();
    let table = page.split("\n## ").find(|section| section.starts_with("Macros")).unwrap();
    let cells = table.lines().filter_map(|row| row.strip_prefix("| `")?.split('|').next());
    let listed: BTreeSet<_> = cells.flat_map(words).collect();

    let file = tempfile::Builder::new().suffix(".glsl").tempfile().unwrap();
    let rare = "//! @picture p red\nvec4 effect(vec4 c) { return IS_FIRST ? texture(p, vec2(TIME, FRAME)) : c; }";
    fs::write(&file, rare).unwrap();
    let shaders = all_shaders([file.path().display().to_string()].into_iter());
    let found = shaders.iter().flat_map(|(_, source)| macros(source));
    let found = found.filter(|name| !name.starts_with("tl0x"));
    assert_eq!(found.collect::<BTreeSet<_>>(), listed);
}

#[test]
fn a_shader_has_no_macro_and_no_function_that_it_does_not_use() {
    for (_, source) in all_shaders(examples()) {
        let code: Vec<_> = source.lines().filter(|line| !line.starts_with("#undef")).collect();
        let code =
            code.iter().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n");
        let heads = code.lines().filter(|line| line.ends_with(") {") && !line.starts_with(' '));
        for name in macros(&code).chain(heads.filter_map(|line| words(line).nth(1))) {
            assert!(
                // Each dispatch is given its position, as each draw is, even if it makes just one texel.
                ["main", "gl_FragCoord"].contains(&name)
                    || words(&code).filter(|word| *word == name).count() > 1,
                "{name} in:\n{source}"
            );
        }
    }
}

/// On an H200, wide blurs of 160,000 to 310,000 tokens took 4 to 7 s to start, which is 23 ms for each
/// thousand. A first run is to start within 2 s, of which 0.7 s go to loading and measuring the GPU.
#[test]
fn no_effect_has_more_glsl_than_nvidia_compiles_in_a_moment() {
    const MOST_TOKENS: u64 = 56_000;
    let others = "configs/warm.cube color:gamma=2 blur:3 blur:5 blur:20 blur:60 blur:512 sharpen:sigma=3 \
        scale:50% scale:2x scale:1000x700 scale:320x180 deinterlace:top-first,rate=field text:a pad:4000x2200";
    let mut too_large = Vec::new();
    for effect in built_in().chain(others.split_whitespace().map(String::from)) {
        for (width, height) in [(1920, 1080), (3840, 2160)] {
            let input = stream(width, height, PixelFormat::Yuv420p);
            let graph = graph(&input, &effect, &[input.format], Steering::Fixed).unwrap();
            let plan = Plan::new(&graph, Kernels::Auto, &NVIDIA);
            let draws = plan.passes.iter().flat_map(|pass| codegen::draws(&plan, pass, &NVIDIA));
            let sources: BTreeSet<_> = draws.map(|draw| draw.sources().concat()).collect();
            let tokens: u64 = sources.iter().map(|source| written_out(source)).sum();
            too_large
                .extend((tokens > MOST_TOKENS).then(|| format!("{effect} at {width}: {tokens}")));
        }
    }
    assert!(too_large.is_empty(), "{too_large:#?}");
}

/// Compilers take time by the square of a shader's length, so no chain may make a long one.
#[test]
fn no_run_of_functions_makes_a_longer_shader_than_six_do() {
    let llvmpipe = Driver { is_llvmpipe: true, ..Driver::USUAL };
    let longest = |effect: &str, count: usize, end: &str, driver: &Driver| {
        let (input, chain) =
            (stream(96, 54, PixelFormat::Yuv420p), format!("{effect} ").repeat(count) + end);
        let graph = graph(&input, &chain, &[input.format], Steering::Fixed).unwrap();
        let plan = Plan::new(&graph, Kernels::Auto, driver);
        let draws = plan.passes.iter().flat_map(|pass| codegen::draws(&plan, pass, driver));
        draws.flat_map(|draw| draw.stages).map(|stage| written_out(stage.text())).max().unwrap()
    };
    for effect in ["configs/warm.cube", "white-balance:5000"] {
        for end in ["", "blur", "text:a", "shaders/examples/double.hook scale:2x"] {
            for driver in [&llvmpipe, &NVIDIA] {
                let [six, thirty] = [6, 30].map(|count| longest(effect, count, end, driver));
                assert!(thirty <= six, "{effect} and {end}: {six} tokens, and then {thirty}");
            }
        }
    }
}
