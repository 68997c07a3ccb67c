//! Whole Shadertoys: tabs and their channels, as JSON and as folders.

use std::fs;

use serde_json::{Value, json};

use super::{halves, place, with_files};
use crate::{
    cli::assert_fails_harmlessly,
    rig::{
        Folder, LLVMPIPE, SOFTPIPE,
        still::{HEIGHT, Still, TEN_BITS},
    },
};

const GRAY_NOISE: &str = "/media/a/0c7bf5fe9462.png";

fn code(body: &str) -> String {
    format!("void mainImage(out vec4 o, vec2 p) {{\n vec2 uv = p / iResolution.xy;\n {body}\n}}")
}

/// In the API's form. `settings` are those that differ from linear, clamp and flipped.
fn input(channel: usize, kind: &str, id: usize, settings: Value) -> Value {
    let mut sampler =
        json!({"filter": "linear", "wrap": "clamp", "vflip": "true", "srgb": "false"});
    sampler.as_object_mut().unwrap().extend(settings.as_object().cloned().unwrap_or_default());
    json!({"channel": channel, "ctype": kind, "id": id, "src": GRAY_NOISE, "sampler": sampler})
}

fn buffer(channel: usize, id: usize) -> Value {
    input(channel, "buffer", id, json!({}))
}

/// By the id of its output: 37 for Image, 257 to 260 for the buffers, and 41 for the cube.
fn tab(id: usize, code: &str, inputs: &[Value]) -> Value {
    let kind = match id {
        37 => "image",
        41 => "cubemap",
        _ => "buffer",
    };
    json!({"type": kind, "name": "", "code": code, "inputs": inputs, "outputs": [{"id": id, "channel": 0}]})
}

fn api(tabs: &[Value]) -> String {
    json!({"Shader": {"ver": "0.1", "info": {"name": "A toy"}, "renderpass": tabs}}).to_string()
}

#[test]
fn a_buffer_sees_earlier_ones_in_this_frame_and_the_others_in_the_last() {
    let toy = api(&[
        tab(
            37,
            &code("o = vec4(at(iChannel0).x, at(iChannel0).w, at(iChannel1).x, 0) / -10.0;"),
            &[buffer(0, 257), buffer(1, 258)],
        ),
        json!({"type": "common", "code": "#define at(channel) texelFetch(channel, ivec2(p), 0) // The end."}),
        tab(
            257,
            &code("o = vec4(at(iChannel0).x - 1.0, 0, 0, at(iChannel3).x);"),
            &[buffer(0, 257), buffer(3, 258)],
        ),
        tab(
            258,
            &code("o = 3.0 * at(iChannel2) + at(iChannel1);"),
            &[buffer(2, 257), buffer(1, 260)],
        ),
        json!({"type": "sound", "code": "vec2 mainSound(int n, float t) {}"}),
    ]);
    // The export has the same with other keys and ids, and may be a list.
    let mut export = toy.replace("ctype", "type").replace("\"src\"", "\"filepath\"");
    for (number, id) in [("257", "4dXGR8"), ("258", "XsXGR8"), ("260", "XdfGR8")] {
        export = export.replace(&format!(":{number}"), &format!(":\"{id}\""));
    }
    let export = json!([serde_json::from_str::<Value>(&export).unwrap()["Shader"]]).to_string();
    for driver in [LLVMPIPE, SOFTPIPE] {
        let still = Still::in_folder(Folder::on(driver));
        for text in [&toy, &export] {
            still.folder.write("toy.json", text);
            still.check("toy.json", TEN_BITS, |_, _| [0.3, 0.6, 0.9, 1.0]);
        }
        still
            .folder
            .run(&Still::job("toy.json"))
            .says("toy.json has a Sound tab, which is left out");
    }
}

#[test]
fn the_video_is_on_any_channel_with_its_filter_wrap_flip_and_srgb() {
    let still = with_files(&[]);
    let check = |settings: Value,
                 read: &str,
                 tolerance,
                 expected: &dyn Fn(i32, i32) -> [f64; 4]| {
        let inputs = [input(0, "video", 11, json!({})), input(2, "webcam", 31, settings)];
        still.folder.write("toy.json", api(&[tab(37, &code(&format!("o = {read};")), &inputs)]));
        still.check("toy.json", tolerance, expected);
    };
    let linear = |value: f64| {
        if value > 0.04045 { ((value + 0.055) / 1.055).powf(2.4) } else { value / 12.92 }
    };
    let mean = |at: usize| {
        still.pixels.iter().map(|pixel| pixel[at]).sum::<f64>() / still.pixels.len() as f64
    };
    let means = [0, 1, 2, 3].map(mean);
    check(
        json!({"filter": "nearest"}),
        "texture(iChannel2, uv + 0.4 / iChannelResolution[2].xy)",
        TEN_BITS,
        &|x, y| still.at(x, y),
    );
    check(
        json!({"wrap": "repeat"}),
        "texture(iChannel2, uv + 1.0) + texture(iChannel0, uv + 1.0) - texture(iChannel0, vec2(1))",
        0.002,
        &|x, y| still.at(x, y),
    );
    check(json!({"vflip": "false"}), "texture(iChannel2, uv)", TEN_BITS, &|x, y| {
        still.at(x, HEIGHT as i32 - 1 - y)
    });
    check(json!({"srgb": "true"}), "texture(iChannel2, uv)", TEN_BITS, &|x, y| {
        still.at(x, y).map(linear)
    });
    check(json!({"filter": "mipmap"}), "textureLod(iChannel2, uv, 9.0)", 0.15, &|_, _| means);
    check(
        json!({}),
        "vec4(iChannelTime[2], iChannelResolution[1].x, texture(iChannel1, uv).a, 1)",
        TEN_BITS,
        &|_, _| [0.08, 0.0, 1.0, 1.0],
    );
}

#[test]
fn a_discarded_fragment_of_a_buffer_keeps_what_it_had_two_frames_ago() {
    let first = code("if (iFrame > 1) discard; o = vec4(iFrame + 1) / 4.0;");
    let still = with_files(&[(
        "toy.json",
        &api(&[
            tab(37, &code("o = texture(iChannel0, uv);"), &[buffer(0, 257)]),
            tab(257, &first, &[]),
        ]),
    )]);
    still.check("toy.json", TEN_BITS, |_, _| [0.25, 0.25, 0.25, 1.0]);
}

#[test]
fn the_cube_tab_draws_each_direction_and_reads_its_last_frame() {
    let cube = "void mainCubemap(out vec4 o, vec2 p, vec3 from, vec3 to) { o = texture(iChannel0, to) + vec4(to / 3.0, 1); }";
    let inputs = [input(0, "cubemap", 41, json!({}))];
    let image = code(
        "vec2 a = uv * vec2(6.2832, 3.1416); o = 0.5 + 0.5 * texture(iChannel0, vec3(cos(a.x) * sin(a.y), cos(a.y), sin(a.x) * sin(a.y)));",
    );
    let still =
        with_files(&[("toy.json", &api(&[tab(37, &image, &inputs), tab(41, cube, &inputs)]))]);
    still.check("toy.json", 0.003, |x, y| {
        let [around, up] =
            [place(x, y)[0] * 2.0, 1.0 - place(x, y)[1]].map(|turn| turn * std::f64::consts::PI);
        [around.cos() * up.sin(), up.cos(), around.sin() * up.sin(), 1.0]
            .map(|part| 0.5 + 0.5 * part)
    });
}

#[test]
fn the_sites_textures_come_from_a_parameter_a_folder_or_a_stand_in() {
    let inputs = [
        input(1, "texture", 17, json!({"filter": "nearest"})),
        input(2, "keyboard", 33, json!({})),
    ];
    let sizes = code(
        "o = vec4(iChannelResolution[1].x, iChannelResolution[2].y, 0, 0) / 256.0 + texture(iChannel1, uv).g + texture(iChannel2, uv).r;",
    );
    let still = with_files(&[
        ("toy.json", &api(&[tab(37, &code("o = texture(iChannel1, uv);"), &inputs)])),
        ("sizes.json", &api(&[tab(37, &sizes, &inputs)])),
    ]);
    still.check("sizes.json", TEN_BITS, |_, _| [1.0, 3.0 / 256.0, 0.0, 1.0]);
    let said = still.folder.run(&Still::job("toy.json toy.json")).err;
    assert_eq!(
        said.matches("gets stand-ins for the site's Gray Noise Medium").count(),
        1,
        "{said}"
    );

    still.check("toy.json:iChannel1=halves.png", TEN_BITS, halves);
    still.check("toy.json:iChannel1=video", TEN_BITS, |x, y| still.at(x, y));
    for (folder, name) in [("hashed", "0c7bf5fe9462.png"), ("named", "gray-noise-medium.png")] {
        fs::create_dir(still.folder.path(folder)).unwrap();
        still.folder.write(&format!("{folder}/{name}"), still.folder.read("halves.png"));
        still.check(&format!("toy.json:textures={folder}"), TEN_BITS, |x, y| {
            [halves(x, y)[0], 0.0, 0.0, 1.0]
        });
    }
    still
        .folder
        .trilane(&format!("run {}", Still::job("toy.json:textures=gone")))
        .says("gone is not a folder");
    still.folder.write("plain.frag", "void mainImage(out vec4 o, vec2 p) { o = vec4(1); }");
    still.check("plain.frag:textures=named", TEN_BITS, |_, _| [1.0; 4]);
}

/// Writes `sky.png` to `sky_5.png`, whose red is 40 times the face's number and whose green is in the top row alone.
pub(super) fn write_faces(folder: &Folder) {
    for (face, name) in (0..).zip(["sky", "sky_1", "sky_2", "sky_3", "sky_4", "sky_5"]) {
        let picture = image::RgbImage::from_fn(8, 8, |_, y| {
            image::Rgb([40 * face, if y < 4 { 255 } else { 0 }, 0])
        });
        picture.save(folder.path(format!("{name}.png"))).unwrap();
    }
}

#[test]
fn a_folder_has_a_file_for_each_tab_and_lines_for_its_channels() {
    let still = with_files(&[]);
    write_faces(&still.folder);
    let sides = [1_u32, 1, 2].map(u32::to_le_bytes).concat();
    still.folder.write("two.bin", [&b"BIN\0"[..], &sides, &[1, 0, 0, 0, 0, 51]].concat());
    fs::create_dir(still.folder.path("toy")).unwrap();
    let write = |name: &str, lines: &str, body: &str| {
        still.folder.write(&format!("toy/{name}"), format!("{lines}\n{}", code(body)))
    };
    still.folder.write("toy/Common.glsl", "//! @param gain 1 0..2\n");
    write(
        "Buffer B.frag",
        "//! @iChannel0 ../halves.png nearest noflip",
        "o = texture(iChannel0, uv).bgra * gain;",
    );
    write("image.glsl", "//! @iChannel3 buffer-b", "o = texture(iChannel3, uv);");
    still.check("toy", TEN_BITS, halves);
    still.check("toy/:gain=0.5", TEN_BITS, |x, y| {
        [halves(x, y)[0] / 2.0, 0.0, halves(x, y)[2] / 2.0, 1.0]
    });

    let lines = "//! @iChannel0 ../sky.png cube nearest\n//! @iChannel1 ../two.bin volume nearest\n//! @iChannel2 forest-blurred";
    write(
        "image.glsl",
        lines,
        "o.rg = texture(iChannel0, vec3(0, 0.5, -1)).rg; o.b = texture(iChannel1, vec3(0.75)).r * texture(iChannel2, vec3(1)).a;",
    );
    still.check("toy", TEN_BITS, |_, _| [200.0 / 255.0, 1.0, 0.2, 1.0]);
}

#[test]
fn a_fault_has_the_users_file_tab_and_line() {
    let (folder, good, bad) =
        (Folder::new(), code("o = texture(iChannel0, uv);"), code("o = oops;"));
    let common = |text: &str| json!({"type": "common", "code": text});
    let image = tab(37, &good, &[buffer(0, 258), input(1, "video", 11, json!({}))]);
    for (text, words) in [
        (
            api(&[image.clone(), common("// One.\r\n// Two."), tab(258, &bad, &[])]),
            "toy.json, Buffer B:3: `oops' undeclared, in: o = oops;",
        ),
        (
            api(&[image.clone(), common("\nfloat a = oops;")]),
            "toy.json, Common:2: `oops' undeclared",
        ),
        (
            api(&[tab(37, &good, &[input(7, "video", 11, json!({}))])]),
            "toy.json, Image: a channel is 0 to 3, not `7`",
        ),
        (api(&[tab(257, &good, &[])]), "toy.json has no Image tab"),
        (api(&[image.clone(), image]), "two tabs Image"),
        (r#"{"Error": "Shader not found"}"#.into(), "the site's answer `Shader not found`"),
        ("{\n[".into(), "toy.json is not JSON"),
    ] {
        folder.write("toy.json", text);
        assert_fails_harmlessly(&folder, "-i pattern:bars -e toy.json", words);
    }
    fs::create_dir(folder.path("toy")).unwrap();
    folder.trilane("effects toy").says("toy/ is not a Shadertoy: it has no image.glsl");
    for (text, words) in [
        (bad, "toy/image.glsl:3: `oops'"),
        (
            "\n//! @iChannel1 bufer-a".into(),
            "toy/image.glsl:2: unknown input `bufer-a`; did you mean `buffer-a`?",
        ),
    ] {
        folder.write("toy/image.glsl", text);
        folder.trilane("run -i pattern:bars -o null -e toy").fails(words);
    }
}

#[test]
fn a_doxygen_comment_costs_a_warning_and_no_parameter() {
    let folder = Folder::new();
    let text = format!("//! @brief Paints.\n//! @param red 0.2 0..1\n{}", code("o = vec4(red);"));
    fs::create_dir(folder.path("toy")).unwrap();
    folder.write("toy/image.glsl", text);
    for name in ["toy/image.glsl", "toy"] {
        let job = format!("-i pattern:bars --input-size 2x2 --frames 1 -e {name}:red=0.4");
        let said = folder.run(&format!("{job} --format rgb24 -o out.rgb"));
        said.says("image.glsl:1 (unknown declaration `brief`");
        assert_eq!(folder.read("out.rgb"), [102; 12]);
    }
}
