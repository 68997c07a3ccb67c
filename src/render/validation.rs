//! Generated GLSL before Khronos's reference compiler, which forgives less than Mesa does.

use std::{collections::BTreeSet, fs, process::Command};

use super::{
    Kernels, Plan, codegen,
    tests::{lower, stream},
};
use crate::{effect::EffectInfo, video::PixelFormat};

/// Each is a stage and a source. With no extension, a source must be plain GLSL 3.30.
fn validate(shaders: impl Iterator<Item = (usize, String)>) {
    let (folder, mut validator) = (tempfile::tempdir().unwrap(), Command::new("glslangValidator"));
    for (number, (stage, source)) in shaders.collect::<BTreeSet<_>>().into_iter().enumerate() {
        let name = format!("{number}.{}", ["vert", "frag"][stage]);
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
    let chain = lower(&stream(96, 54, from), chain).unwrap();
    let mut found = Vec::new();
    for &kernels in Kernels::ALL {
        let plan = Plan::new(&chain, &[chain.output.in_format(to)], kernels);
        let stages = plan
            .passes
            .iter()
            .flat_map(codegen::draws)
            .flat_map(|draw| draw.stages.into_iter().enumerate());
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

#[test]
fn every_effect_and_example_is_valid_glsl() {
    let built_in = EffectInfo::built_in().unwrap().into_iter().map(|effect| match &*effect.name {
        "overlay" => "overlay:red".into(),
        "tonemap" => "tonemap:pq".into(),
        "deinterlace" => "deinterlace:top-first".into(),
        _ => effect.name,
    });
    let examples = fs::read_dir("shaders/examples")
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string());
    let others = [
        "configs/warm.cube",
        "color color",
        "blur:30",
        "scale:50x31 rotate",
        "scale:7x3",
        "sharpen:sigma=8",
    ];
    let chains = built_in.chain(examples).chain(others.map(String::from));
    let formats = [[PixelFormat::Yuv420p; 2], [PixelFormat::Rgba; 2]];
    let kernels = chains.flat_map(|chain| formats.map(|formats| shaders(&chain, formats)).concat());
    validate(kernels);
}
