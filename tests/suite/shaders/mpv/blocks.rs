//! Parameters, textures, buffers, compute passes, and what every pass is given.

use super::{LUMA, Planar, pass};
use crate::rig::{DISGUISED, Folder, LLVMPIPE, ZINK, noise};

fn hex(bytes: impl IntoIterator<Item = u8>) -> String {
    bytes.into_iter().map(|byte| format!("{byte:02x}")).collect()
}

fn floats(values: &[f32]) -> String {
    hex(values.iter().flat_map(|value| value.to_le_bytes()))
}

#[test]
fn parameters_of_every_type_are_listed_and_set() {
    let text = "//!PARAM a\n//!DESC The first.\n//!TYPE float\n//!MINIMUM 0\n//!MAXIMUM 9\n1.0\n\n\
        //!PARAM b\n//!TYPE DYNAMIC uint\n2 // A comment.\n//!PARAM c\n//!TYPE CONSTANT int\n4\n\
        //!PARAM d\n//!TYPE DEFINE\n8\n//!PARAM e\n//!TYPE ENUM DEFINE\nlow\nhigh\n//!PARAM f\n//!TYPE ENUM int\noff\non\n\
        //!HOOK LUMA\n//!WHEN f on = a 1 = +\n\
        float table[c];\n#if d > 8 && e == high\n#define MORE 100\n#else\n#define MORE 0\n#endif\n\
        vec4 hook() { return vec4(a + float(b + 0u) + table.length() + d + 16 * f + MORE) / 255.0; }";
    let video = Planar::new(&[("a.hook", text)]);
    assert_eq!(video.first_samples("a.hook")[0], 15);
    assert_eq!(video.first_samples("a.hook:3,b=5,c=1,d=9,e=high,f=on")[0], 134);
    assert!(video.run("a.hook:a=2").1.contains("its WHEN does not hold for these parameters"));
    let listed = video.folder.trilane("effects a.hook").expect(0).text();
    for words in
        ["1 pass, on LUMA", "a=1    The first. (a number from 0 to 9)", "e=low  (one of low, high)"]
    {
        assert!(listed.contains(words), "{listed}");
    }
}

#[test]
fn a_pass_has_the_frame_its_time_and_a_random_number_unless_it_has_its_own() {
    let stated = "//!PARAM PTS\n//!TYPE float\n0\n//!PARAM chroma_offset_x\n//!TYPE float\n0\n";
    let video = Planar::new(&[
        (
            "clock.hook",
            &(stated.to_owned()
                + &pass("HOOK LUMA", "(frame + PTS * 250.0 - chroma_offset_x * 200.0) / 255.0")),
        ),
        ("random.hook", &pass("HOOK LUMA", "random")),
        (
            "own.hook",
            "//!HOOK LUMA\nconst float frame = 0.2;\nfloat random(float x) { return x; }\nvec4 hook() { return vec4(random(frame)); }",
        ),
    ]);
    assert_eq!(video.first_samples("clock.hook"), [100, 111]);
    assert_eq!(video.first_samples("own.hook"), [51; 2]);
    let [first, second] = video.first_samples("random.hook");
    assert!(first != second && video.first_samples("random.hook") == [first, second]);
}

#[test]
fn every_helper_of_a_texture_reads_the_same_samples() {
    for driver in [LLVMPIPE, DISGUISED] {
        let video = Planar::in_folder(Folder::on(driver), &[]);
        let mean = |at: usize| (f64::from(video.frame[at]) + f64::from(video.frame[at + 1])) / 2.0;
        for value in [
            "HOOKED_texOff(vec2(0.5, 0))",
            "LUMA_tex(LUMA_pos + LUMA_rot * vec2(0.5, 0) * LUMA_pt)",
            "LUMA_mul * texture(LUMA_raw, HOOKED_map(ivec2(gl_FragCoord.xy)) + vec2(0.5, 0) / LUMA_size)",
            "dot(HOOKED_gather(HOOKED_pos + 0.5 * HOOKED_pt, 0).zw, vec2(0.5))",
            "(PASTED(HOOKED, 0) + PASTED(LUMA, vec2(1, 0))) / 2.0",
        ] {
            let text = pass("HOOK LUMA, BIND HOOKED", value);
            video.folder.write(
                "a.hook",
                text.replace("vec4 hook", "#define PASTED(a, at) a##_texOff(at)\nvec4 hook"),
            );
            let [frame, _] = video.run("a.hook").0;
            assert!(
                (0..LUMA).all(|at| at % 16 == 15 || (f64::from(frame[at]) - mean(at)).abs() < 0.6),
                "{value}"
            );
        }
    }
}

#[test]
fn a_gather_at_a_texels_centre_starts_with_that_texel() {
    let folder = Folder::new();
    // Sides that are no power of two, so that positions are rounded.
    let frame = noise(7, 214 * 90);
    folder.write("in.y4m", [b"YUV4MPEG2 W214 H90 F25:1 Cmono\nFRAME\n", &frame[..]].concat());
    for value in ["HOOKED_gather(HOOKED_pos, 0).w", "textureGather(HOOKED_raw, HOOKED_pos, 0).w"] {
        folder.write("a.hook", pass("HOOK LUMA, BIND HOOKED", value));
        folder.run("-i in.y4m -e a.hook -o out.raw");
        assert!(folder.read("out.raw") == frame, "{value}");
    }
}

#[test]
fn textures_have_their_shape_format_filter_and_border() {
    let video = Planar::new(&[]);
    for (directives, data, value, expected) in [
        ("SIZE 2, FORMAT r8, FILTER LINEAR", hex([10, 30]), "texture(T, 0.5).x", 20),
        (
            "SIZE 1 2, FORMAT rg16, BORDER REPEAT",
            hex([0, 0, 7, 7, 0, 0, 9, 9]),
            "T_tex(vec2(0, 1.25)).y",
            7,
        ),
        ("SIZE 2 1, FORMAT r32f, BORDER MIRROR", floats(&[0.2, 0.4]), "T_tex(vec2(1.75, 0)).x", 51),
        (
            "SIZE 1 1 2, FORMAT rgb16f",
            floats(&[0.0, 0.0, 0.0, 0.0, 0.0, -0.25]),
            "-texture(T, vec3(1)).z",
            64,
        ),
        ("SIZE 1 1, FORMAT r16hf", hex([0x00, 0x34]), "texelFetch(T, ivec2(0), 0).x", 64),
        ("SIZE 1 1, FORMAT r16i", hex([0xfe, 0xff]), "-texelFetch(T, ivec2(0), 0).x / 255.0", 2),
    ] {
        let block = format!(
            "//!TEXTURE T\n//!{}\n{}\n{}\n",
            directives.replace(", ", "\n//!"),
            &data[..2],
            &data[2..]
        );
        video.folder.write("a.hook", pass("HOOK LUMA, BIND T", value) + &block);
        assert_eq!(video.first_samples("a.hook")[0], expected, "{directives}");
    }
}

/// Counts frames in a buffer and in an image, by passes whose own results nothing reads.
pub const COUNTER: &str = "//!BUFFER STEP\n//!VAR float unused\n//!VAR uint by[2]\n\
    000000000000000000000000000000000000000000000000000000000000000003000000000000000000000000000000\n\
    //!BUFFER SUM\n//!VAR uint sum\n//!STORAGE\n//!TEXTURE COUNT\n//!SIZE 1 1\n//!FORMAT r32ui\n//!STORAGE\n64000000\n\
    //!HOOK LUMA\n//!BIND SUM\n//!BIND STEP\n//!SAVE UNUSED\n//!WIDTH 4\n//!HEIGHT 1\n//!COMPUTE 2 1\n\
    void hook() { atomicAdd(sum, by[1]); }\n\
    //!HOOK LUMA\n//!BIND SUM\n//!BIND COUNT\n\
    vec4 hook() { return vec4(sum + imageLoad(COUNT, ivec2(0)).x) / 255.0; }\n\
    //!HOOK OUTPUT\n//!BIND COUNT\n//!SAVE UNUSED\n//!WIDTH 1\n//!HEIGHT 1\n\
    vec4 hook() { imageAtomicAdd(COUNT, ivec2(0), 1u); return vec4(0); }\n";

#[test]
fn storage_lasts_from_frame_to_frame_and_each_use_of_a_file_has_its_own() {
    for driver in [LLVMPIPE, ZINK] {
        let video = Planar::in_folder(Folder::on(driver), &[("count.hook", COUNTER)]);
        for effects in ["count.hook", "count.hook count.hook", "count.hook --watch"] {
            assert_eq!(video.first_samples(effects), [112, 125], "{driver:?} {effects}");
        }
    }
}

#[test]
fn a_compute_pass_covers_its_target_in_blocks_and_needs_a_driver_that_has_them() {
    let text = "//!HOOK LUMA\n//!BIND HOOKED\n//!WIDTH HOOKED.w 2 *\n//!COMPUTE 8 3 4 3\nshared float row[3][4];\n\
        void hook() {\n uvec2 own = gl_LocalInvocationID.xy; ivec2 at = ivec2(gl_GlobalInvocationID.xy);\n\
        row[own.y][own.x] = HOOKED_tex(HOOKED_pt * (vec2(at) + 0.5)).x;\n barrier();\n\
        for (int x = 0; x < 2; x++) imageStore(out_image, at * ivec2(2, 1) + ivec2(x, 0), vec4(row[own.y][3 - own.x]));\n}";
    let mut video = Planar::new(&[("a.hook", text)]);
    let expected: Vec<_> = (0..2 * LUMA).map(|at| video.frame[(at / 2) ^ 3]).collect();
    assert_eq!(video.run("a.hook scale:32x8").0[1][..2 * LUMA], expected);
    video.folder.trilane("plan -i in.y4m -e a.hook -o null --glsl glsl").expect(0);
    assert!(
        String::from_utf8(video.folder.read("glsl/2.comp")).unwrap().contains("local_size_x = 4")
    );

    video.folder.environment.extend([
        ("MESA_GL_VERSION_OVERRIDE", "3.3".into()),
        ("MESA_EXTENSION_OVERRIDE", "-GL_ARB_compute_shader".into()),
    ]);
    video
        .folder
        .trilane("run -i in.y4m -e a.hook -o null")
        .fails("a.hook needs compute shaders (GL_ARB_compute_shader)");
}

#[test]
fn a_parameters_name_may_be_that_of_a_member_an_argument_or_a_local() {
    for (name, kind, value, expected) in [
        ("depth", "CONSTANT float", "-2.5", 85),
        ("depth", "CONSTANT int", "-3", 82),
        ("depth", "CONSTANT uint", "3", 118),
        ("depth", "uint", "4", 124),
        ("PTS", "float", "9", 100),
    ] {
        let text = "//!PARAM P\n//!TYPE KIND\nVALUE\n//!HOOK LUMA\nstruct Mask { float P; };\n\
            float twice(float P) { return P + P; }\n\
            vec4 hook() { Mask mask = Mask(float(P)); float P = 3.0; return vec4(100.0 + P * twice(mask.P)) / 255.0; }";
        let text = text.replace(" P", &format!(" {name}")).replace("(P)", &format!("({name})"));
        let text =
            text.replace(".P", &format!(".{name}")).replace("KIND", kind).replace("VALUE", value);
        assert_eq!(
            Planar::new(&[("a.hook", &text)]).first_samples("a.hook")[0],
            expected,
            "{kind}"
        );
    }
}

#[test]
fn a_file_may_hold_only_textures_or_buffers_for_the_others() {
    let buffer = format!("//!BUFFER KNOBS\n//!VAR float gain\n{}\n", floats(&[3.0]));
    let video = Planar::new(&[
        ("mask.glsl", "//!TEXTURE MASK\n//!SIZE 1 1\n//!FORMAT r8\n21\n"),
        ("knobs.glsl", &buffer),
        ("a.glsl", &pass("HOOK LUMA, BIND MASK, BIND KNOBS", "gain * MASK_tex(vec2(0.5))")),
    ]);
    for effects in ["a.glsl:mask.glsl:knobs.glsl", "mask.glsl a.glsl knobs.glsl"] {
        let ([frame, _], said) = video.run(effects);
        assert!(frame[0] == 99 && !said.contains("warning"), "{effects}: {} {said}", frame[0]);
    }
    let ([frame, _], said) = video.run("mask.glsl");
    assert!(
        frame == video.frame && said.contains("mask.glsl is skipped: it has no pass"),
        "{said}"
    );
}
