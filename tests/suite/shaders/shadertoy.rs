//! Files with `mainImage`.

use super::{halves, place, with_files};
use crate::rig::still::TEN_BITS;

fn shader(body: &str) -> String {
    format!("void mainImage(out vec4 o, in vec2 p) {{ vec2 uv = p / iResolution.xy; {body} }}")
}

#[test]
fn the_origin_is_at_the_bottom_left_and_pictures_are_upright() {
    let still = with_files(&[
        ("ramp.frag", &shader("o = vec4(uv, iTime + float(iFrame) * iTimeDelta, 0);")),
        (
            "video.frag",
            &shader("o = texture(iChannel0, uv + vec2(0, 1) / iChannelResolution[0].y);"),
        ),
        ("tiled.glsl", &shader("o = texture(iChannel2, uv + 3.0);")),
    ]);
    still.check("ramp.frag", TEN_BITS, |x, y| [place(x, y)[0], 1.0 - place(x, y)[1], 0.16, 1.0]);
    still.check("video.frag", TEN_BITS, |x, y| still.at(x, y - 1));
    still.check("tiled.glsl:iChannel2=halves.png", 0.01, halves);
}

#[test]
fn what_webgl_forgives_means_the_same_here() {
    let text = "#version 300 es\nprecision mediump float;\nuniform vec4 iMouse;\n\
        #define round(x) floor(x)\n#define iChannel1 iChannel0\n\
        float noise1(float sample) { return sample; }\n"
        .to_owned()
        + &shader(
            "for (float i; i < 3.; i++) o.r += .1; o.gb = iMouse.xy / 10. + noise1(round(.7)) * texture(iChannel1, uv).a;",
        );
    let still = with_files(&[("golf.frag", &text)]);
    still.check("golf.frag:iMouse=4/5", TEN_BITS, |_, _| [0.3, 0.4, 0.5, 1.0]);
}

#[test]
fn a_shaders_own_form_of_a_built_in_leaves_the_others() {
    let overloads = "int mod(int a, int b) { return int(mod(float(a), float(b))); }\n\
        #define OLD 300\n#if __VERSION__ < OLD\nvec2 pow(vec2 a, vec2 b) { return a; }\n#else\n\
        float pow(float a, float b) { return a; }\n#endif\n";
    let value = "vec4(float(mod(7, 4)) / 10., mod(vec2(1.5), 1.).x, pow(.2, 9.) + pow(vec2(.5), vec2(2)).x, 1)";
    let still = with_files(&[
        ("toy.frag", &(overloads.to_owned() + &shader(&format!("o = {value};")))),
        ("fused.glsl", &format!("{overloads}vec4 effect(vec4 c) {{ return {value}; }}")),
    ]);
    for effects in ["toy.frag", "fused.glsl fused.glsl"] {
        still.check(effects, TEN_BITS, |_, _| [0.3, 0.5, 0.45, 1.0]);
    }
}

#[test]
fn macros_may_write_or_wrap_the_main_function_and_name_a_local_variable() {
    let wrap = "#define mainImage inner(out vec4 o, vec2 p); \\\n\
        void mainImage(out vec4 o, vec2 p) { inner(o, p); o *= 2.; } void inner\n";
    let local = "#define HALF (part / 2.)\nfloat one() { float part = 1.; return HALF; }\nfloat part(float x) { return x; }\n";
    let still = with_files(&[]);
    for text in [
        "#define Main void mainImage(out vec4 o, vec2 p)\nMain { o += .5; }".into(),
        "#define mainImage(o, p) o += .5".into(),
        "#define gl_FragColor o\n".to_owned() + &shader("gl_FragColor += .5;"),
        "#define re r\n".to_owned()
            + &shader("float D = .5;\n#define D(x) x\no.re = D; o.gb += D(.5);"),
        wrap.to_owned() + &shader("o += .25;"),
        local.to_owned() + &shader("o += part(one());"),
    ] {
        still.folder.write("a.frag", text);
        still.check("a.frag", TEN_BITS, |_, _| [0.5, 0.5, 0.5, 1.0]);
    }
}
