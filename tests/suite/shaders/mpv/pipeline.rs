//! Stages, sizes, offsets and the main scaler.

use super::{LUMA, Planar, pass};
use crate::rig::{
    Folder, LLVMPIPE, OLD, RASPBERRY_PI, SOFTPIPE, distance, project, psnr, still::Still,
};

#[test]
fn a_plane_is_hooked_as_it_is_and_the_others_keep_every_byte() {
    let luma = pass("HOOK LUMA, BIND HOOKED", "1.0 - HOOKED_texOff(vec2(1, 0))");
    let chroma = pass("HOOK CHROMA, BIND CHROMA", "CHROMA_tex(CHROMA_pos).yxzw");
    for driver in [LLVMPIPE, SOFTPIPE, OLD, RASPBERRY_PI] {
        let video =
            Planar::in_folder(Folder::on(driver), &[("y.glsl", &luma), ("c.hook", &chroma)]);
        let (y, uv) = video.frame.split_at(LUMA);
        let inverted: Vec<_> =
            (0..LUMA).map(|at| 255 - y[at + usize::from(at % 16 < 15)]).collect();
        let swapped = [&uv[LUMA / 4..], &uv[..LUMA / 4]].concat();
        assert_eq!(video.run("y.glsl").0[1], [&inverted, uv].concat(), "{driver:?}");
        assert_eq!(video.run("c.hook --kernels=plain").0[1], [y, &swapped].concat(), "{driver:?}");
        assert_eq!(video.run("c.hook y.glsl").0[1], [inverted, swapped].concat(), "{driver:?}");
    }
}

#[test]
#[ignore = "slow"]
fn effects_on_either_side_of_hooks_that_change_nothing_give_what_they_give_alone() {
    let copy = pass("HOOK LUMA, HOOK CHROMA, HOOK ALPHA, BIND HOOKED", "HOOKED_texOff(0)");
    let (folder, toy) = (
        Folder::new(),
        "void mainImage(out vec4 o, vec2 p) { o = texture(iChannel0, p / iResolution.xy).bgra; }",
    );
    folder.write("copy.hook", copy);
    folder.write("toy.frag", toy);
    for (format, before, after) in [
        ("yuv420p", "color:0.1", "rotate:90"),
        ("nv12", "scale:40x22", "crop:20x10,x=1"),
        ("yuyv422", "flip", "scale:3x"),
        ("yuv420p10le", "flip", "scale:17x9"),
        ("yuva420p", "flip", "scale:2x"),
        ("gray", "flip", "scale:2x"),
        ("gray", "white-balance:3000", "flip"),
        ("yuv420p", "toy.frag", "blur"),
    ] {
        folder.footage("in.raw", "46x25", format, 1);
        let [with, without] = ["-e copy.hook", ""].map(|hook| {
            folder.run(&format!("-i in.raw --input-size 46x25 --input-format {format} -e {before} {hook} -e {after} --format yuva420p -o out.raw"));
            folder.read("out.raw")
        });
        assert!(
            distance(&with, &without) <= 1,
            "{format} {before} {after}: {}",
            distance(&with, &without)
        );
    }
}

#[test]
fn stages_run_in_mpvs_order_and_saved_textures_carry_from_file_to_file() {
    let late = pass(
        "HOOK OUTPUT, BIND HOOKED, BIND KEPT",
        "HOOKED_texOff(0).rgb * 0.5 - KEPT_texOff(0).w / 400.0, 1",
    );
    let early = pass("HOOK MAIN, BIND MAIN", "MAIN_texOff(0) - 2.0")
        + &pass("HOOK RGB, SAVE KEPT, COMPONENTS 1", "-100")
        + &pass("HOOK PREKERNEL, BIND HOOKED", "HOOKED_texOff(0).gbra + 2.0");
    let still = Still::new();
    still.folder.write("late.glsl", late);
    still.folder.write("early.glsl", early);
    let expected = |x, y| {
        let [red, green, blue, _] = still.at(x, y);
        [green / 2.0 + 0.25, blue / 2.0 + 0.25, red / 2.0 + 0.25, 1.0]
    };
    for effects in
        ["late.glsl early.glsl", "late.glsl:early.glsl", "glsl-shaders=late.glsl;early.glsl"]
    {
        still.check(effects, 0.002, expected);
    }
}

#[test]
fn a_list_finds_mpvs_folder_and_one_key_sets_every_file() {
    let gain = |default| format!("//!PARAM gain\n//!TYPE float\n{default}\n");
    let first = gain(10) + &pass("HOOK LUMA", "gain / 255.0");
    let second = gain(3) + &pass("HOOK LUMA, BIND HOOKED", "HOOKED_texOff(0) * gain");
    let mut video = Planar::new(&[("a.glsl", &first), ("b.glsl", &second)]);
    video.folder.environment.push(("MPV_HOME", video.folder.path("").display().to_string()));
    assert_eq!(video.first_samples("~~/a.glsl:~~/b.glsl"), [30; 2]);
    assert_eq!(video.first_samples("a.glsl:b.glsl:gain=5"), [25; 2]);
}

#[test]
fn native_has_the_videos_own_components_and_main_keeps_what_is_past_white() {
    let video = Planar::new(&[
        (
            "native.hook",
            &pass("HOOK NATIVE, BIND HOOKED", "HOOKED_texOff(0).x, vec2(100, 200) / 255.0, 1"),
        ),
        ("main.hook", &pass("HOOK MAIN, BIND HOOKED", "HOOKED_texOff(0)")),
        (
            "scaled.hook",
            &pass(
                "HOOK CHROMA_SCALED, BIND HOOKED, BIND LUMA",
                "HOOKED_size / LUMA_size * vec2(100, 200) / 255.0, 0, 1",
            ),
        ),
    ]);
    let expected = [&video.frame[..LUMA], &[100; LUMA / 4], &[200; LUMA / 4]].concat();
    assert_eq!(video.run("native.hook").0[0], expected);
    assert_eq!(video.run("scaled.hook").0[0], expected);
    assert_eq!(video.run("main.hook").0[0][..LUMA], video.frame[..LUMA]);
}

#[test]
fn linear_light_is_made_only_for_a_hook_that_asks_for_it() {
    let still = Still::new();
    still.folder.write(
        "helpers.hook",
        pass("HOOK MAIN, BIND HOOKED", "delinearize(linearize(HOOKED_texOff(0)) * 0.5)"),
    );
    still
        .folder
        .write("linear.hook", pass("HOOK LINEAR, BIND HOOKED", "HOOKED_texOff(0).rgb * 0.5, 1"));
    still.folder.write("sigmoid.hook", pass("HOOK SIGMOID, BIND HOOKED", "HOOKED_texOff(0)"));
    // sRGB, on a screen with a contrast of 1000.
    let halved = |value: f64| {
        let light =
            if value > 0.04045 { ((value + 0.055) / 1.055).powf(2.4) } else { value / 12.92 };
        let light = ((0.001 + 0.999 * light) / 2.0 - 0.001).max(0.0) / 0.999;
        if light > 0.0031308 { 1.055 * light.powf(1.0 / 2.4) - 0.055 } else { light * 12.92 }
    };
    let expected =
        |x, y| [0, 1, 2, 3].map(|at| if at < 3 { halved(still.at(x, y)[at]) } else { 1.0 });
    still.check("linear.hook", 0.002, expected);
    // On a GPU, each of its passes rounds to a half float.
    still.check("sigmoid.hook linear.hook", 0.004, expected);
    still.check("helpers.hook", 0.002, |x, y| {
        [0, 1, 2, 3].map(|at| if at < 3 { expected(x, y)[at] } else { 0.5 })
    });
    still.check("sigmoid.hook", 0.004, |x, y| still.at(x, y));
}

#[test]
fn the_scaler_undoes_an_offset_and_so_does_a_pass_that_aligns() {
    let moved = |stage| {
        pass(&format!("HOOK {stage}, BIND HOOKED, OFFSET 2 1"), "HOOKED_texOff(-vec2(2, 1))")
    };
    let aligned =
        pass("HOOK LUMA, BIND HOOKED, OFFSET ALIGN", "HOOKED_tex(HOOKED_pos) - HOOKED_off.x + 2.0");
    let output = pass("HOOK OUTPUT, BIND HOOKED", "HOOKED_texOff(0)");
    let video = Planar::new(&[
        ("y.hook", &moved("LUMA")),
        ("rgb.hook", &moved("MAIN")),
        ("align.hook", &aligned),
        ("out.hook", &output),
    ]);
    // What was moved past the edges is lost.
    let inside = |frame: &[u8]| {
        frame[..7 * 16].chunks(16).flat_map(|row| row[..14].to_vec()).collect::<Vec<_>>()
    };
    for effects in ["y.hook", "y.hook align.hook", "y.hook out.hook", "rgb.hook out.hook"] {
        assert_eq!(inside(&video.run(effects).0[0]), inside(&video.frame), "{effects}");
    }
}

#[test]
fn half_a_pixel_is_left_as_in_mpv_unless_the_scaler_is_to_align() {
    let ramp = pass("HOOK LUMA, OFFSET -0.5 0", "gl_FragCoord.x * 16.0 / 255.0");
    let video = Planar::new(&[
        ("a.hook", &ramp),
        ("out.hook", &pass("HOOK OUTPUT, BIND HOOKED", "HOOKED_texOff(0)")),
    ]);
    for later in ["", " out.hook"] {
        let ([left, _], said) = video.run(&format!("a.hook{later}"));
        assert!(left[8] == 136 && said.contains("leave the picture -0.5/0 pixels off"), "{said}");
        let ([aligned, _], said) = video.run(&format!("a.hook{later} scale:1x,align=true"));
        assert!(aligned[8] == 128 && !said.contains("warning"), "{said}");
    }
}

#[test]
#[ignore = "slow"]
fn a_scale_right_after_is_the_main_scaler() {
    let sizes = pass(
        "HOOK LUMA, BIND HOOKED, WHEN OUTPUT.w HOOKED.w >",
        "(target_size.x + input_size.y) / 255.0",
    );
    let output = pass("HOOK OUTPUT, BIND HOOKED", "HOOKED_texOff(0)");
    let video = Planar::new(&[
        ("sizes.hook", &sizes),
        ("out.hook", &output),
        ("rgb.hook", &pass("HOOK RGB", "0")),
    ]);
    for (scale, width, height) in
        [("2x", 32, 16), ("150%", 24, 12), ("10p", 20, 10), ("22x-2", 22, 12)]
    {
        let [frame, _] = video.run(&format!("sizes.hook scale:{scale}")).0;
        assert_eq!(
            (frame.len(), usize::from(frame[0])),
            (width * height * 3 / 2, width + 8),
            "{scale}"
        );
    }
    for (effects, words) in [
        (
            "sizes.hook",
            "sizes.hook is skipped: its WHEN does not hold while the size stays 16x8; add a scale",
        ),
        ("sizes.hook flip flip scale:1x", "add a scale right after it"),
        ("sizes.hook scale:1x", "does not hold from 16x8 to 16x8"),
        ("rgb.hook", "it hooks RGB, which this yuv420p video does not reach"),
    ] {
        let (frames, said) = video.run(effects);
        assert!(said.contains(words) && frames[1] == video.frame, "{effects}: {said}");
    }
    // Before a later hook it is another program, with the same filters.
    for filter in ["nearest", "bilinear", "bicubic", "lanczos"] {
        for size in ["40x12", "6x4"] {
            let luma = |hook| {
                video.run(&format!("color:saturation=0,contrast=0.5 {hook}scale:{size},filter={filter} --format=gray")).0[0].clone()
            };
            assert!(distance(&luma("out.hook "), &luma("")) <= 1, "{filter} {size}");
        }
    }
}

#[test]
fn texture_memory_does_not_grow_with_the_passes() {
    let folder = Folder::new();
    let [few, many] = [4, 200].map(|count| {
        let layer =
            |n| pass(&format!("HOOK LUMA, BIND L{n}, SAVE L{}", n + 1), &format!("L{n}_texOff(1)"));
        let layers: String = (0..count).map(layer).collect();
        let last = pass(&format!("HOOK LUMA, BIND L{count}"), &format!("L{count}_texOff(0)"));
        folder.write(
            "deep.hook",
            pass("HOOK LUMA, BIND LUMA, SAVE L0", "LUMA_texOff(0)") + &layers + &last,
        );
        let plan: serde_json::Value = serde_json::from_slice(
            &folder.trilane("plan -i pattern:bars -e deep.hook -o null --json").expect(0).out,
        )
        .unwrap();
        assert!(plan["passes"].as_array().unwrap().len() > count);
        plan["memory"]["total"].as_u64().unwrap()
    });
    assert_eq!(few, many);
}

#[test]
fn an_upscaler_agrees_with_libplacebo_on_real_footage() {
    let folder = Folder::new();
    folder.footage("in.raw", "160x90", "yuv444p", 2);
    let luma = std::fs::read_to_string(project("shaders/examples/double.hook")).unwrap();
    // An older libplacebo has no parameters.
    let luma = luma[luma.find("//!DESC detail").unwrap()..].replace("sharpness", "0.6");
    let color = pass(
        "HOOK MAIN, BIND MAIN, WIDTH MAIN.w 2 *, HEIGHT MAIN.h 2 *, OFFSET -0.5 -0.5",
        "MAIN_texOff(0.25) * 1.1 - MAIN_texOff(vec2(2, -1)) * 0.1",
    );
    // FFmpeg 5's filter takes only frames that are on the device, and FFmpeg 9 garbles those on lavapipe.
    let is_old = folder.ffmpeg("-version").starts_with(b"ffmpeg version 5");
    let [up, down] = if is_old { ["hwupload", "hwdownload"] } else { ["null"; 2] };
    for (shader, width, height) in [(&luma, 320, 180), (&luma, 400, 226), (&color, 320, 180)] {
        folder.write("a.hook", shader);
        folder.run(&format!("-i in.raw --input-size 160x90 --input-format yuv444p -e a.hook -e scale:{width}x{height} -o out.raw"));
        let theirs = folder.ffmpeg(&format!(
            "-init_hw_device vulkan -f rawvideo -s 160x90 -pix_fmt yuv444p -i in.raw -vf setparams=range=tv:colorspace=smpte170m,{up},\
             libplacebo=w={width}:h={height}:dithering=none:upscaler=lanczos:sigmoid=0:disable_linear=1:custom_shader_path=a.hook,\
             {down},format=yuv444p -f rawvideo -"
        ));
        let agreement = psnr(&folder.read("out.raw"), &theirs);
        assert!(agreement >= 50.0, "{width}x{height}: {agreement} dB");
    }
}

#[test]
fn a_file_that_only_saves_is_skipped_unless_another_reads_that() {
    let saves = pass("HOOK LUMA, SAVE HALF", "0.5");
    let upscales = pass("HOOK LUMA, BIND HALF, WHEN OUTPUT.w LUMA.w >", "HALF_tex(HALF_pos)");
    let video = Planar::new(&[
        ("both.hook", &(saves.clone() + &upscales)),
        ("saves.hook", &saves),
        ("reads.hook", &pass("HOOK LUMA, BIND HALF", "HALF_tex(HALF_pos)")),
        ("finer.hook", &pass("HOOK LUMA, WHEN CHROMA.w LUMA.w >", "0")),
    ]);
    assert!(video.run("both.hook").1.contains("add a scale"));
    assert!(video.run("saves.hook").1.contains("no pass reads what it saves"));
    assert!(!video.run("saves.hook reads.hook").1.contains("warning"));
    assert!(video.run("finer.hook").1.contains("does not hold for these parameters and sizes"));
}

#[test]
fn a_shaders_own_macros_neither_hide_a_parameter_nor_are_bypassed() {
    let fallback = "//!PARAM level\n//!TYPE float\n0.2\n//!HOOK LUMA\n\
        #ifndef level\n#define level 1.0\n#endif\nvec4 hook() { return vec4(level); }\n";
    let alias = "//!HOOK LUMA\n//!BIND HOOKED\n#define IN_tex HOOKED_tex\n\
        #define IN_pos HOOKED_pos\nvec4 hook() { return IN_tex(IN_pos); }\n";
    let video = Planar::new(&[("fallback.hook", fallback), ("alias.hook", alias)]);
    assert_eq!(video.first_samples("fallback.hook:level=0.4"), [102; 2]);
    assert_eq!(video.first_samples("alias.hook"), [video.frame[0]; 2]);
}

#[test]
fn the_inputs_size_and_offset_follow_what_has_been_prescaled() {
    let triples = |stage| {
        let sides = "WIDTH HOOKED.w 3 *, HEIGHT HOOKED.h 2 *, OFFSET -0.5 -0.25";
        pass(&format!("HOOK {stage}, BIND HOOKED, {sides}"), "HOOKED_texOff(0)")
    };
    let sum = "(input_size.x + input_size.y - dot(tex_offset, vec2(40, 20))) / 255.0";
    let shows = |stage| pass(&format!("HOOK {stage}"), &format!("vec3({sum}), 1"));
    let shrinks = "HOOK POSTKERNEL, WHEN NATIVE_CROPPED.w 48 = NATIVE_CROPPED.h POSTKERNEL.h > *";
    let video = Planar::new(&[
        ("luma.hook", &triples("LUMA")),
        ("main.hook", &triples("MAIN")),
        ("at-luma.hook", &shows("LUMA")),
        ("at-main.hook", &shows("MAIN")),
        ("at-end.hook", &shows("POSTKERNEL")),
        ("shrinks.hook", &pass(shrinks, "vec3(0.2), 1")),
    ]);
    // Limited range, of all but what a hook on luma gives.
    let level = |value: f64| (16.0 + value * 219.0 / 255.0).round() as u8;
    let prescaled = level(48.0 + 16.0 + 20.0 + 5.0);
    for (effects, expected) in [
        ("luma.hook at-luma.hook", 16 + 8),
        ("luma.hook at-main.hook", prescaled),
        ("luma.hook at-end.hook", prescaled),
        ("main.hook at-main.hook", level(16.0 + 8.0)),
        ("main.hook at-end.hook", prescaled),
        ("luma.hook shrinks.hook", level(51.0)),
        ("main.hook shrinks.hook", level(51.0)),
    ] {
        assert_eq!(
            video.first_samples(&format!("{effects} scale:24x12"))[0],
            expected,
            "{effects}"
        );
    }
}

#[test]
fn a_pass_may_align_and_then_move_the_picture() {
    let video = Planar::new(&[
        ("moves.hook", &pass("HOOK LUMA, BIND HOOKED, OFFSET 1 0", "HOOKED_texOff(vec2(-1, 0))")),
        (
            "both.hook",
            &pass("HOOK LUMA, BIND HOOKED, OFFSET ALIGN, OFFSET 2 0", "HOOKED_texOff(vec2(-2, 0))"),
        ),
    ]);
    assert_eq!(video.run("moves.hook both.hook").0[0][..13], video.frame[..13]);
}

#[test]
fn a_condition_is_read_as_libplacebo_reads_it() {
    let video = Planar::new(&[
        ("linear.hook", &pass("HOOK OUTPUT, WHEN LINEAR.w 16 =", "0, 0, 0, 1")),
        ("equal.hook", &pass("HOOK LUMA, WHEN LUMA.w 16 >= ! LUMA.w 17 <= *", "0.2")),
        ("other.hook", &pass("HOOK LUMA, SAVE CHROMA", "0")),
    ]);
    assert_eq!(video.first_samples("linear.hook"), [16; 2]);
    let ([frame, _], said) = video.run("equal.hook");
    assert!(frame[0] == 51 && said.contains("which mean > and <"), "{said}");
    assert!(video.run("other.hook").1.contains("no pass reads what it saves"));
}
