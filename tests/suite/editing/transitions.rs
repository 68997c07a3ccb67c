//! Our own transitions against FFmpeg's `xfade`, and those of ISF and gl-transitions against formulas.

use super::{LOSSLESS, amplitude, assert_near, between};
use crate::rig::{COCKATOO, Folder, distance, psnr};

#[test]
fn each_of_our_own_is_what_xfade_makes_of_its_formula() {
    let folder = Folder::new();
    for (name, filter) in [("a", "null"), ("b", "negate,hflip")] {
        folder.ffmpeg(&format!(
            "-i {COCKATOO} -frames 12 -vf {filter} -s 80x48 -pix_fmt yuv444p {name}.y4m"
        ));
    }
    // `P` goes from 1 to 0. FFmpeg's own slides and wipes round it down, and so lag by a pixel.
    let at = |clip, place| {
        format!("if(PLANE,if(PLANE-1,{clip}2({place}),{clip}1({place})),{clip}0({place}))")
    };
    let slide = |way, from, to| format!("st(0,round((1-P)*{way}));if({from},{to})");
    for (ours, formula) in [
        ("fade:duration=0.4", "A*P+B*(1-P)".into()),
        ("dip:0.4", "if(gt(P,0.5),A,B)*abs(2*P-1)+if(PLANE,128,16)*(1-abs(2*P-1))".into()),
        (
            "slide:0.4",
            slide("W", "lt(X+ld(0),W)", [at("a", "X+ld(0),Y"), at("b", "X+ld(0)-W,Y")].join(",")),
        ),
        (
            "slide:down,duration=0.4",
            slide("H", "gte(Y,ld(0))", [at("a", "X,Y-ld(0)"), at("b", "X,Y-ld(0)+H")].join(",")),
        ),
        ("wipe:duration=0.4", "A+(B-A)*clip((1-P)*(W+1)-(W-X-0.5),0,1)".into()),
        (
            "wipe:direction=down,softness=0.5,duration=0.4",
            "A+(B-A)*clip((1-P)*3-2*(Y+0.5)/H,0,1)".into(),
        ),
    ] {
        folder.run(&format!("-i a.y4m -i b.y4m --transition {ours} -o out.yuv"));
        let xfade = format!("xfade=custom:expr='0.5+({formula})':duration=0.4:offset=0.2");
        let expected = folder.ffmpeg(&format!(
            "-filter_complex_threads 1 -i a.y4m -i b.y4m -lavfi {xfade} -f rawvideo -"
        ));
        assert!(
            psnr(&folder.read("out.yuv"), &expected) > 50.0,
            "{ours}: {}",
            psnr(&folder.read("out.yuv"), &expected)
        );
    }
}

#[test]
fn a_fade_of_subsampled_clips_mixes_each_sample_and_their_sound_crosses_at_equal_power() {
    let folder = Folder::new();
    for (name, filter, hertz) in [("a", "null", 400), ("b", "negate,hflip", 1000)] {
        let sound = format!(
            "-f lavfi -i aevalsrc=0.5*sin(2*PI*{hertz}*t):s=48000 -map 0:v -map 1 -c:a flac"
        );
        folder.ffmpeg(&format!(
            "-i {COCKATOO} {sound} -vf {filter} -t 1 -s 80x48 -pix_fmt yuv420p -c:v ffv1 {name}.mkv"
        ));
    }
    folder.run(&format!("-i a.mkv -i b.mkv --transition fade:0.8 -o out.mkv {LOSSLESS}"));
    let frame = |name: &str, number: usize| folder.decode(name)[number * 5760..][..5760].to_vec();
    let mixed = frame("a.mkv", 8).into_iter().zip(frame("b.mkv", 4));
    let expected: Vec<_> =
        mixed.map(|(a, b)| (0.75 * f32::from(a) + 0.25 * f32::from(b)).round() as u8).collect();
    assert!(distance(&frame("out.mkv", 8), &expected) <= 1);
    let sound = folder.heard("out.mkv");
    for (time, share) in [(0.1, 0.0), (0.4, 0.25), (0.6, 0.5), (1.1, 1.0)] {
        let (around, angle) =
            (between(&sound, time - 0.01, time + 0.01), share * std::f64::consts::FRAC_PI_2);
        assert_near(amplitude(around, 400.0), 0.5 * angle.cos(), 0.01);
        assert_near(amplitude(around, 1000.0), 0.5 * angle.sin(), 0.01);
    }
    folder
        .run("-i a.mkv -i b.mkv --transition fade:5 -o null")
        .says("the transition into b.mkv lasts only 1.00 s");
}

/// Each of its uniforms is spelled in another of the ways that gl-transitions allows, and its
/// helper is named as a Shadertoy's entry point is.
const CURTAIN: &str = "\
// uniform float commented; // = 9
uniform float  gain ; // = 1.0; // a remark
uniform vec2 near /* = vec2(0.) */, far /*= vec2(1.0, 1)*/;
uniform highp ivec2 tiles; // = ivec2(1)
uniform bool rises; // = 1
uniform vec4 unused;

vec4 mainImage(vec2 uv) { return getFromColor(uv); }

vec4 transition(vec2 uv) {
  float to = rises ? uv.y : 1.0 - uv.y;
  vec2 at = mix(near, far, uv) / vec2(tiles / ivec2(1));
  vec4 color = to < progress ? getToColor(at) : mainImage(at);
  return vec4(color.rgb * gain * ratio * 9.0 / 16.0, 1.0);
}
";

const ISF: &str = r#"/*{"INPUTS": [{"NAME": "startImage", "TYPE": "image"}, {"NAME": "endImage", "TYPE": "image"},
    {"NAME": "progress", "TYPE": "float", "MIN": 0, "MAX": 1}]}*/
void main() {
    gl_FragColor = isf_FragNormCoord.y < progress ? IMG_THIS_PIXEL(endImage) : IMG_THIS_PIXEL(startImage);
}"#;

#[test]
fn files_of_gl_transitions_and_of_isf_run_as_they_are_with_their_parameters() {
    let folder = Folder::new();
    folder.numbered("a.mkv", ("10", 4, 100), "");
    folder.numbered("b.mkv", ("10", 4, 200), "");
    folder.write("curtain.glsl", CURTAIN);
    folder.write("curtain.fs", ISF);
    let [early, late] = [[100, 201, 202, 203], [100, 101, 102, 103]];
    for (transition, expected) in [
        ("curtain.glsl:0.4", [late, early]),
        ("curtain.fs:duration=0.4", [late, early]),
        ("curtain.glsl:duration=0.4,rises=false,tiles=2/2", [early, late]),
        ("curtain.glsl:duration=0.4,gain=0", [[16; 4]; 2]),
    ] {
        folder.run(&format!("-i a.mkv -i b.mkv --transition {transition} -o out.y4m --gl-debug"));
        let found = [2, 33].map(|y| folder.luma_at("out.y4m", [9, y]));
        assert!(distance(&found.concat(), expected.as_flattened()) <= 1, "{transition}: {found:?}");
    }
    let listed = folder.trilane("effects curtain.glsl").expect(0).text();
    assert!(
        ["gain=1 ", "near=0/0 ", "far=1/1 ", "rises=true "]
            .iter()
            .all(|words| listed.contains(words)),
        "{listed}"
    );
    assert!(!listed.contains("commented"));
    assert!(folder.trilane("effects --transitions").expect(0).text().contains("\nwipe: "));

    folder
        .write("odd.glsl", "\nuniform mat2 turn;\nvec4 transition(vec2 uv) { return vec4(0.0); }");
    folder.write("plain.glsl", "vec4 effect(vec4 c) { return c; }");
    let fails = |transition| {
        folder.trilane(&format!("run -i a.mkv -i b.mkv --transition {transition} -o null"))
    };
    fails("odd.glsl").fails("odd.glsl:2: a uniform of the type `mat2`");
    fails("plain.glsl").refuses("plain.glsl is no transition");
    fails("fade:progress=1").refuses("a sequence sets progress itself");
}
