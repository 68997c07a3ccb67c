//! RetroArch's presets. `scripts/retroarch.py` compares real ones with RetroArch itself.

use crate::rig::{Folder, NVIDIA, distance, still::Still};

const VERTEX: &str = "
#pragma stage vertex
layout(location = 0) in vec4 Position;
layout(location = 1) in vec2 TexCoord;
layout(location = 0) out vec2 corner;
void main() { gl_Position = global.MVP * Position; corner = TexCoord; }
";

/// A shader whose `color` may use `uv`, these `textures`, and `uniforms` as `p.NAME`.
fn shader(pragmas: &str, uniforms: &str, textures: &[&str], color: &str) -> String {
    let sampler = |(binding, name)| {
        format!("layout(set = 0, binding = {binding}) uniform sampler2D {name};\n")
    };
    let samplers: String = (1..).zip(textures).map(sampler).collect();
    format!(
        "#version 450\n{pragmas}\nlayout(push_constant) uniform Push {{ {uniforms} float unused; }} p;\n\
         layout(std140, set = 0, binding = 0) uniform UBO {{ mat4 MVP; }} global;\n#include \"vertex.inc\"\n\
         #pragma stage fragment\nlayout(location = 0) in vec2 uv;\nlayout(location = 5) in vec2 unread;\n\
         layout(location = 0) out vec4 FragColor;\n{samplers}void main() {{ FragColor = vec4({color}); }}\n"
    )
}

/// With copy.slang, and with four grey frames of 4x2 in in.raw.
fn with_frames(folder: Folder) -> Folder {
    folder.write("vertex.inc", VERTEX);
    folder.write("copy.slang", shader("", "", &["Source"], "texture(Source, uv)"));
    folder.write("in.raw", [10, 20, 40, 80].map(|level| [level; 8]).concat());
    folder
}

const FRAMES: &str =
    "-i in.raw --input-size 4x2 --input-format gray --input-range full --input-rate 1";

/// The last pixel of each frame.
#[track_caller]
fn pixels(folder: &Folder, effects: &str) -> Vec<Vec<u8>> {
    let outcome = folder.run(&format!("{FRAMES} -e {effects} --gl-debug -o out.rgb"));
    assert!(!outcome.err.contains("GL error"), "{}", outcome.err);
    let video = folder.read("out.rgb");
    video.chunks(video.len() / 4).map(|frame| frame[frame.len() - 3..].into()).collect()
}

#[test]
fn one_shader_is_upright_and_has_its_parameters_on_any_driver() {
    for folder in [Folder::new(), Folder::on(NVIDIA)] {
        let still = Still::in_folder(with_frames(folder));
        let pragmas = "#pragma parameter GAIN \"Gain\" 0.5 0.0 2.0 0.1";
        still.folder.write(
            "a.slang",
            shader(pragmas, "float GAIN;", &["Source"], "texture(Source, uv).r * p.GAIN, uv, 0.3"),
        );
        for (effect, gain) in
            [("a.slang", 0.5), ("a.slang:gain=0.25", 0.25), ("a.slang:GAIN=0@0~1@0.16", 0.5)]
        {
            still.check(effect, 1e-3, |x, y| {
                [
                    still.at(x, y)[0] * gain,
                    (f64::from(x) + 0.5) / 96.0,
                    (f64::from(y) + 0.5) / 54.0,
                    1.0,
                ]
            });
        }
        assert!(
            still
                .folder
                .trilane("effects a.slang")
                .expect(0)
                .text()
                .contains("GAIN=0.5  Gain (a number from 0 to 2)")
        );
    }
}

#[test]
fn a_gather_chooses_its_component_and_the_screen_is_sdr() {
    let folder = with_frames(Folder::new());
    let uniforms = "float EnableHDR; float MaxNits; float PaperWhiteNits;";
    let color = "textureGather(Source, uv, 1).x, p.EnableHDR, p.PaperWhiteNits / p.MaxNits, 1";
    folder.write("a.slang", shader("", uniforms, &["Source"], color));
    folder.write("a.slangp", "shaders = 1\nshader0 = a.slang\nwrap_mode0 = clamp_to_edge");
    assert_eq!(pixels(&folder, "a.slangp"), [10, 20, 40, 80].map(|level| [level, 0, 51]));
}

#[test]
fn each_scale_type_gives_its_size_and_the_scale_after_is_the_viewport() {
    let folder = with_frames(Folder::new());
    let sizes =
        "vec4 SourceSize, OriginalSize, OutputSize, FinalViewportSize, PassOutputSize0, WideSize;";
    let preset = "shaders = 4\nshader0 = copy.slang\nscale_type0 = source\nscale0 = 2.5\n\
        shader1 = copy.slang\nalias1 = Wide\nscale_type_x1 = absolute\nscale_x1 = 33\nscale_type_y1 = viewport\nscale_y1 = 0.5\n\
        shader2 = copy.slang\nscale_type2 = original\nscale2 = 3\nshader3 = sizes.slang\n";
    for (more, color, expected) in [
        ("", "p.PassOutputSize0.xy, p.OriginalSize.x", [10, 5, 4]),
        ("", "p.WideSize.xy, 1.0 / p.SourceSize.z", [33, 9, 12]),
        ("", "p.OutputSize.xy, p.FinalViewportSize.x", [20, 18, 20]),
        ("scale_type3 = source", "p.OutputSize.xy, p.FinalViewportSize.y", [12, 6, 18]),
    ] {
        folder.write("a.slangp", [preset, more].concat());
        folder.write("sizes.slang", shader("", sizes, &[], &format!("vec3({color}) / 255.0, 1")));
        assert_eq!(pixels(&folder, "a.slangp -e scale:20x18")[0], expected, "{color}");
        assert_eq!(folder.read("out.rgb").len(), 4 * 20 * 18 * 3);
    }
}

#[test]
fn history_feedback_and_the_frame_count_go_from_frame_to_frame() {
    let folder = with_frames(Folder::new());
    let sum = "texture(Source, uv).r + texture(SumFeedback, uv).r";
    folder.write("sum.slang", shader("#pragma name Sum", "", &["Source", "SumFeedback"], sum));
    let color = "texture(OriginalHistory2, uv).r, texture(Sum, uv).r, texture(PassFeedback1, uv).b + float(p.FrameCount) / 255.0, 0";
    folder.write(
        "last.slang",
        shader("", "uint FrameCount;", &["OriginalHistory2", "Sum", "PassFeedback1"], color),
    );
    folder.write(
        "a.slangp",
        "shaders = 2\nshader0 = sum.slang\nshader1 = last.slang\nframe_count_mod1 = 3\n",
    );
    assert_eq!(pixels(&folder, "a.slangp"), [[0, 10, 0], [0, 30, 1], [10, 70, 3], [20, 150, 3]]);
}

#[test]
fn targets_have_their_formats_and_textures_their_filters_wraps_and_mipmaps() {
    let folder = with_frames(Folder::new());
    let read =
        "texture(Source, uv).r / 4.0, texture(Source, uv).g * 128.0, texture(Source, uv).b, 1";
    folder.write("read.slang", shader("", "", &["Source"], read));
    for (pragma, key, expected) in [
        ("", "", [64, 0, 255]),
        ("", "float_framebuffer0 = true", [191, 50, 255]),
        ("", "srgb_framebuffer0 = true", [64, 50, 255]),
        ("#pragma format R16G16_SFLOAT", "", [191, 50, 0]),
    ] {
        folder.write("write.slang", shader(pragma, "", &[], "3.0, 0.00152, 1.0, 1.0"));
        folder.write(
            "a.slangp",
            format!("shaders = 2\nshader0 = write.slang\nshader1 = read.slang\n{key}"),
        );
        assert!(distance(&pixels(&folder, "a.slangp")[0], &expected) <= 1, "{pragma}{key}");
    }

    folder.write("steps.raw", [0, 60, 120, 240]);
    folder.ffmpeg("-f rawvideo -s 4x1 -pix_fmt gray -i steps.raw steps.png");
    let looks = "textureLod(Steps, vec2(1.375, 0.5), 0).r, textureLod(Steps, vec2(0.45, 0.5), 0).r, textureLod(Steps, vec2(0.125, 0.5), 9).r, 1";
    folder.write("look.slang", shader("", "", &["Steps"], looks));
    for (keys, expected) in [
        ("Steps_linear = false", [0, 60, 0]),
        ("Steps_linear = true\nSteps_wrap_mode = clamp_to_edge", [240, 78, 0]),
        ("Steps_linear = false\nSteps_wrap_mode = repeat\nSteps_mipmap = true", [60, 60, 105]),
        ("Steps_linear = false\nSteps_wrap_mode = mirrored_repeat", [120, 60, 0]),
    ] {
        folder.write(
            "a.slangp",
            format!(
                "shaders = 1\nshader0 = look.slang\ntextures = Steps\nSteps = steps.png\n{keys}"
            ),
        );
        assert!(distance(&pixels(&folder, "a.slangp")[0], &expected) <= 1, "{keys}");
    }
    folder.write("ramp.slang", shader("", "", &[], "uv.x"));
    folder.write("mean.slang", shader("", "", &["Source"], "textureLod(Source, uv, 9.0)"));
    folder.write(
        "a.slangp",
        "shaders = 2\nshader0 = ramp.slang\nshader1 = mean.slang\nmipmap_input1 = true",
    );
    assert!(distance(&pixels(&folder, "a.slangp")[0], &[128; 3]) <= 1);
}

#[test]
fn a_reference_is_overridden_and_all_files_are_known() {
    let folder = with_frames(Folder::new());
    let pragmas = "#pragma parameter R \"r\" 1 0 255 1\n#pragma parameter G \"g\" 2 0 255 1\n#pragma parameter B \"b\" 3 0 255 1";
    folder.write(
        "paint.slang",
        shader(pragmas, "float R, G, B;", &[], "vec3(p.R, p.G, p.B) / 255.0, 1"),
    );
    folder.write(
        "base.slangp",
        "shaders = \"1\"\r\nshader0 = \"paint.slang\"\r\nG = \"20\"\r\nB = 30 # blue\r\n",
    );
    std::fs::create_dir(folder.path("mine")).unwrap();
    folder.write("mine/a.slangp", "#reference \"../base.slangp\"\nB = 99\nGONE = 1\n");
    assert_eq!(pixels(&folder, "mine/a.slangp")[0], [1, 20, 99]);
    assert_eq!(pixels(&folder, "mine/a.slangp:R=5 --control sock")[0], [5, 20, 99]);
    folder
        .run(&format!("{FRAMES} -e mine/a.slangp -o null"))
        .says("sets `GONE`, which none of its shaders has");

    let effect = trilane::Effect::load(folder.path("mine/a.slangp").to_str().unwrap()).unwrap();
    let names: Vec<_> =
        effect.files().iter().map(|file| file.file_name().unwrap().to_owned()).collect();
    assert_eq!(names, ["a.slangp", "base.slangp", "vertex.inc", "paint.slang"]);
}

#[test]
fn a_fault_names_its_file_and_its_line() {
    let folder = with_frames(Folder::new());
    folder.write("bad.inc", "float a;\nfloat b = oops;\n");
    folder.write("loop.inc", "\n#include \"loop.inc\"\n");
    folder.write("base.slangp", "shaders = 1\nshader0 = copy.slang\nfilter_linear0 = perhaps\n");
    let reading = |name| shader("", "", &[name], &format!("texture({name}, uv)"));
    for (name, text, cause) in [
        (
            "a.slang",
            shader("#include \"bad.inc\"", "", &[], "1"),
            "bad.inc:2: 'oops' : undeclared identifier",
        ),
        (
            "a.slang",
            shader("#include \"loop.inc\"", "", &[], "1"),
            "loop.inc:2: files may name each other 16 deep",
        ),
        (
            "a.slang",
            shader("#include \"gone.inc\"", "", &[], "1"),
            "a.slang:2: gone.inc is missing",
        ),
        ("a.slang", "void main() {}".into(), "a.slang:1: a slang shader must start with #version"),
        ("a.slang", shader("", "float Odd;", &[], "p.Odd"), "its uniform `Odd` is no parameter"),
        ("a.slang", reading("Mask"), "its texture `Mask` is no pass's alias"),
        ("a.slang", reading("PassOutput0"), "which is not drawn before it"),
        (
            "a.slangp",
            "#reference \"base.slangp\"\n".into(),
            "base.slangp:3: expected a value of the type bool",
        ),
        ("a.slangp", "#reference \"a.slangp\"\n".into(), "not in a circle"),
        ("a.slangp", "shaders = 2000000000\n".into(), "a.slangp:1: a preset may have 64 passes"),
        ("a.slangp", "shaders = 2\nshader0 = copy.slang\n".into(), "but no `shader1`"),
        ("a.slangp", "shaders = 1\nshader0 = gone.slang\n".into(), "gone.slang"),
    ] {
        folder.write(name, text);
        folder.trilane(&format!("run {FRAMES} -e {name} -o null")).fails(cause);
    }
}

#[test]
fn descale_gives_each_of_a_games_pixels_its_own_colour_again() {
    let folder = with_frames(Folder::new());
    let game =
        crate::rig::noise(1, 16 * 14 * 3).iter().map(|value| 80 + value / 3).collect::<Vec<_>>();
    folder.write("game.rgb", &game);
    let enlarged = "scale=96:70:flags=neighbor,pad=128:70:16";
    folder.ffmpeg(&format!("-f rawvideo -s 16x14 -pix_fmt rgb24 -i game.rgb -vf {enlarged} -pix_fmt yuv420p recording.y4m"));
    folder.run(
        "-i recording.y4m -e crop:96x70 -e descale:16x14 -e copy.slang -e scale:64x56 -o out.y4m",
    );
    let middles = folder.ffmpeg(
        "-i out.y4m -sws_flags neighbor+full_chroma_int+accurate_rnd -pix_fmt rgb24 -f rawvideo -",
    );
    let middles: Vec<_> = (0..16 * 14)
        .flat_map(|index| &middles[3 * (64 * (index / 16 * 4 + 2) + index % 16 * 4 + 2)..][..3])
        .copied()
        .collect();
    assert!(distance(&middles, &game) <= 10);
    assert_eq!(folder.probe("out.y4m", "v", "stream=sample_aspect_ratio"), ["6:5"]);
}
