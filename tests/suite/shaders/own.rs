//! The format that the built-in effects use.

use std::fs;

use super::{halves, place, with_files};
use crate::rig::{
    Folder, OLD, SOFTPIPE, ZINK, distance, project,
    still::{Still, TEN_BITS},
};

const GAIN: &str = "//! @param amount 1 0..2\n\
    #define SCALE(v) (v * amount)\n\
    vec3 apply(vec3 rgb) { return SCALE(rgb); }\n\
    vec4 effect(vec4 color) { return vec4(apply(color.rgb), color.a); }";

#[test]
fn pointwise_shaders_fuse_even_if_they_share_every_name() {
    let lift = GAIN.replace("v * amount", "v + amount");
    let still = with_files(&[("gain.glsl", GAIN), ("lift.glsl", &lift)]);
    let chain = "gain.glsl:0.5 lift.glsl:amount=0.25 gain.glsl:1.1";
    still.check_curve(chain, |value, _| (value * 0.5 + 0.25) * 1.1);
    let job = "-v -i pattern:bars --frames 1 -e gain.glsl -e lift.glsl -e color -o null";
    still.folder.run(job).says("1 pass: yuv420p > gain.glsl > lift.glsl > color > yuv420p (packed");
}

#[test]
fn a_shader_knows_the_time_the_frame_and_its_place() {
    let clock = "vec4 effect(vec4 c) { return vec4(POSITION / SIZE, TIME + FRAME / 10.0, 1); }";
    let sampling = clock.replace("vec4 c", "vec2 uv").replace("POSITION / SIZE", "uv");
    let still = with_files(&[("a.glsl", clock), ("b.glsl", &sampling)]);
    for name in ["a.glsl", "b.glsl"] {
        still.check(name, TEN_BITS, |x, y| [place(x, y)[0], place(x, y)[1], 0.08 + 0.2, 1.0]);
    }
}

#[test]
fn a_sampling_shader_reads_its_input_its_pictures_and_its_last_frame() {
    let effect =
        |body| format!("//! @picture other black\nvec4 effect(vec2 uv) {{ return {body}; }}");
    let still = with_files(&[
        ("shift.glsl", &effect("texture(INPUT, uv + vec2(2, 1) / SIZE)")),
        ("other.glsl", &effect("texture(other, uv)")),
        ("sum.glsl", &effect("texture(PREVIOUS, uv) + texture(INPUT, uv) / 4.0")),
    ]);
    still.check("shift.glsl", TEN_BITS, |x, y| still.at(x + 2, y + 1));
    still.check("other.glsl:other=halves.png", TEN_BITS, halves);
    still.check("sum.glsl", TEN_BITS, |x, y| still.at(x, y).map(|value| value * 0.75));
}

#[test]
fn a_global_variable_starts_afresh_for_every_pixel() {
    let text = "float calls = 0.0; vec4 effect(vec4 c) { return vec4(vec3(++calls / 4.0), 1); }";
    let still = with_files(&[("count.glsl", text)]);
    still.check_curve("count.glsl", |_, _| 0.25);
}

#[test]
fn a_long_loop_runs_all_its_rounds_and_gives_what_its_sum_would() {
    let folder = Folder::new();
    folder.footage("in.y4m", "66x38", "yuv420p", 2);
    let function = |body| format!("vec4 effect(vec4 c) {{ {body} return c; }}");
    folder.write("loop.glsl", function("for (int i = 0; i < 4096; i++) c.rgb += c.a / 2048.0;"));
    folder.write("sum.glsl", function("c.rgb += 2.0;"));
    folder.write("short.glsl", function("for (int i = 0; i < 3; i++) c[i] = sqrt(c[i]) - 1.2;"));
    let job = |name| format!("-i in.y4m -e {name}.glsl -e short.glsl -o {name}.raw");
    for (name, has_own_pass) in [("loop", true), ("sum", false)] {
        let plan = folder.trilane(&format!("plan {}", job(name))).expect(0).text();
        assert_eq!(plan.contains("pass 2"), has_own_pass, "{plan}");
        folder.run(&job(name));
    }
    assert!(distance(&folder.read("loop.raw"), &folder.read("sum.raw")) <= 1);
}

#[test]
fn a_shader_is_read_however_it_was_saved() {
    let crlf = format!("\u{feff}// Gr\u{fc}n\n{GAIN}").replace('\n', "\r\n");
    let still = with_files(&[("crlf.GLSL", &crlf)]);
    let wide: Vec<_> = crlf.encode_utf16().flat_map(u16::to_le_bytes).collect();
    still.folder.write("wide.glsl", wide);
    still.folder.write("latin.glsl", [b"// Gr\xfcn\n", GAIN.as_bytes()].concat());
    for name in ["crlf.GLSL", "wide.glsl", "latin.glsl"] {
        still.check_curve(&format!("{name}:0.5"), |value, _| value / 2.0);
    }
}

#[test]
#[ignore = "slow"]
fn every_example_changes_the_picture_alike_on_every_driver() {
    let examples = fs::read_dir(project("shaders/examples")).unwrap();
    let examples: Vec<_> = examples.map(|entry| entry.unwrap().path()).collect();
    assert!(examples.len() >= 3);
    let first = Folder::new();
    first.footage("in.raw", "64x36", "yuv420p", 4);
    for example in examples {
        let name = example.file_name().unwrap().to_str().unwrap();
        let [expected, others @ ..] =
            [Folder::new(), Folder::on(SOFTPIPE), Folder::on(ZINK), Folder::on(OLD)].map(
                |folder| {
                    std::os::unix::fs::symlink(&example, folder.path(name)).unwrap();
                    let scale =
                        if name.ends_with(".hook") { "-e scale:2x -e scale:50%" } else { "" };
                    folder.write("in.raw", first.read("in.raw"));
                    folder
                        .run(&format!("-i in.raw --input-size 64x36 -e {name} {scale} -o out.raw"));
                    folder.read("out.raw")
                },
            );
        assert!(distance(&expected, &first.read("in.raw")) > 10, "{name}");
        assert!(others.iter().all(|found| distance(found, &expected) <= 3), "{name}");
    }
}

#[test]
fn the_tutorial_can_be_followed() {
    let still = Still::new();
    let folder = &still.folder;
    folder.footage("clip.y4m", "96x54", "yuv420p", 200);
    folder.follow("docs/tutorial.md");
    still.check_curve("poster.glsl:levels=2", |value, _| value.round());
    assert!(folder.decode("waves.y4m") != folder.decode("poster.y4m"));
}
