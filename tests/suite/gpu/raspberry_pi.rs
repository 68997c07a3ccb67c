//! Jobs on OpenGL 3.1, within a Raspberry Pi's limits, beside the same on a driver that has none.

use trilane::EffectInfo;

use crate::rig::{Folder, LLVMPIPE, RASPBERRY_PI, distance, project, psnr};

fn folders(format: &str) -> [Folder; 2] {
    [RASPBERRY_PI, LLVMPIPE].map(|driver| {
        let folder = Folder::on(driver);
        folder.footage("in.raw", "64x36", format, 2);
        folder
    })
}

fn results(folders: &[Folder; 2], format: &str, effects: &str) -> [Vec<u8>; 2] {
    folders.each_ref().map(|folder| {
        let input = format!("-i in.raw --input-size 64x36 --input-format {format}");
        folder.run(&format!("{input} {effects} -o out.raw --trace t.json"));
        folder.read("out.raw")
    })
}

#[test]
#[ignore = "slow"]
fn every_built_in_effect_runs() {
    // With alpha, a kernel has more render targets than the driver.
    let folders = folders("yuva420p");
    folders
        .iter()
        .for_each(|folder| folder.write("a.srt", "1\n00:00:00,000 --> 00:00:01,000\nA\n"));
    let built_in = EffectInfo::built_in().unwrap().into_iter().map(|effect| match &*effect.name {
        "overlay" => "overlay:red".into(),
        "subtitles" => "subtitles:a.srt,scale=5".into(),
        "tonemap" => "tonemap:pq".into(),
        "descale" => "descale:50%".into(),
        "curves" => "curves:0/0;0.5/0.6;1/1".into(),
        "deinterlace" => "deinterlace:top-first".into(),
        _ => effect.name,
    });
    // Whether v3d has compute shaders depends on Mesa's version.
    let without = "MESA_EXTENSION_OVERRIDE+=' -GL_ARB_compute_shader' $trilane run -i pattern:bars --frames 1 -e scope -o null";
    folders[0].shell(without).fails("scope needs compute shaders");
    for effect in built_in
        .filter(|effect| effect != "scope")
        .chain(["scale:51x29", "vignette -e blur:9"].map(String::from))
    {
        let [small, large] = results(&folders, "yuva420p", &format!("-e {effect}"));
        assert!(distance(&small, &large) <= 1, "{effect}");
    }
}

#[test]
fn a_lut_of_65_points_is_too_long_for_a_buffer_texture_and_runs_all_the_same() {
    let folders = folders("yuv420p");
    let entry = |index: u32| {
        let [r, g, b] = [1, 65, 65 * 65].map(|stride| f64::from(index / stride % 65) / 64.0);
        format!("{:.5} {:.5} {:.5}\n", g * g, (r + b) / 2.0, 1.0 - r)
    };
    let cube = format!("LUT_3D_SIZE 65\n{}", (0..65 * 65 * 65).map(entry).collect::<String>());
    folders.iter().for_each(|folder| folder.write("a.cube", &cube));
    let [small, large] = results(&folders, "yuv420p", "-e a.cube");
    assert!(distance(&small, &large) <= 1 && distance(&small, &folders[0].read("in.raw")) > 50);
}

#[test]
#[ignore = "slow"]
fn users_shaders_run_in_every_dialect() {
    let folders = folders("yuv420p");
    let scaled = "vec4 effect(vec4 c) { return c * determinant(mat4(\
        2, 1, 0, 3, 1, 1, 2, 0, 0, 4, 1, 1, 1, 0, 5, 2 + TIME * 0.0)) / -128.0; }";
    folders.iter().for_each(|folder| folder.write("scaled.glsl", scaled));
    let examples = std::fs::read_dir(project("shaders/examples")).unwrap();
    let examples = examples.map(|entry| entry.unwrap().path().display().to_string());
    for shader in examples.chain(["scaled.glsl".into()]) {
        let [small, large] = results(&folders, "yuv420p", &format!("-e {shader}"));
        assert!(psnr(&small, &large) > 45.0, "{shader}");
    }
}

#[test]
fn coarser_images_get_a_warning_and_a_mistake_its_line() {
    let folder = Folder::on(RASPBERRY_PI);
    let job = "run -i pattern:bars --input-size 16x16 --frames 1 -o null -e a.glsl";
    folder.write("a.glsl", "vec4 effect(vec2 at) {\n    return texture(INPUT, at.yx);\n}");
    folder.trilane(job).expect(0).says("warning: on V3D 7.1, shaders' images have 8 bits");
    folder.write("a.glsl", "vec4 effect(vec2 at) {\n    return nothing;\n}");
    folder.trilane(job).says("a.glsl:2: ");
}

#[test]
fn a_frame_that_is_too_tall_is_refused_with_the_limit() {
    let job = "run -i pattern:bars --input-size 16x4098 --frames 1 -o null";
    Folder::on(RASPBERRY_PI).trilane(job).fails("this GPU's limit is 4096 a side");
}
