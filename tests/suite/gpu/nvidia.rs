//! The ways of NVIDIA's driver, which the spy plays. It aborts at a shader that the real one refuses.

use crate::{
    rig::{Folder, NVIDIA},
    shaders::mpv::pass,
};

/// The grey that `effect` makes, drawn and as a compute shader.
#[track_caller]
fn assert_makes(folder: &Folder, effect: &str, grey: u8) {
    for way in ["draw", "compute"] {
        let input = "-i pattern:bars --input-size 8x8 --input-format rgb24 --frames 1";
        let said = folder.run(&format!("{input} -e {effect} -o out.rgb -v --passes {way}")).err;
        assert!(!said.contains("is drawn"), "{said}");
        assert_eq!(folder.read("out.rgb"), [grey; 8 * 8 * 3], "{effect} {way}");
    }
}

#[test]
fn a_driver_that_gives_only_the_version_that_is_asked_for_is_asked_for_its_newest() {
    let folder = Folder::on(NVIDIA);
    folder.write("version.hook", pass("HOOK MAIN, BIND HOOKED", "float(__VERSION__ / 10) / 255.0"));
    assert_makes(&folder, "version.hook", 45);
}

#[test]
#[ignore = "slow"]
fn only_a_compute_shader_gets_that_extension_even_if_a_pass_asks_for_it() {
    let mut folder = Folder::on(NVIDIA);
    let source = pass("HOOK MAIN, BIND HOOKED", "0.2");
    folder.write(
        "asks.hook",
        source.replace("vec4 hook", "#extension GL_ARB_compute_shader : enable\nvec4 hook"),
    );
    assert_makes(&folder, "asks.hook", 51);
    // Before OpenGL 4.3, a compute shader has to ask for it.
    folder.environment.push(("MESA_GL_VERSION_OVERRIDE", "3.3".into()));
    assert_makes(&folder, "asks.hook", 51);
}

#[test]
fn a_reserved_word_can_name_anything_in_every_dialect() {
    let code = "struct Glyph { float char, asm; };\n\
        float register = 0.1;\n\
        float sum(float class, Glyph static) {\n\
            float a = 0.1, row_major = 0.1, typedef[1];\n\
            float coherent = 0.0, restrict = 0.0, buffer = 0.0, shared = 0.0, sample = 0.0, double = 0.0;\n\
            typedef[0] = coherent + restrict + buffer + shared + sample + double;\n\
            return a + class + static.char + static.asm + row_major + typedef[0] + register;\n\
        }\n\
        #define GREY vec4(vec3(sum(0.1, Glyph(0.1, 0.1))), 1.0)\n";
    let folder = Folder::on(NVIDIA);
    for (name, source) in [
        ("own.glsl", format!("{code}vec4 effect(vec4 color) {{ return GREY; }}")),
        ("toy.frag", format!("{code}void mainImage(out vec4 o, vec2 p) {{ o = GREY; }}")),
        ("isf.fs", format!("/*{{}}*/\n{code}void main() {{ gl_FragColor = GREY; }}")),
        ("mpv.hook", format!("//!HOOK MAIN\n//!BIND HOOKED\n{code}vec4 hook() {{ return GREY; }}")),
    ] {
        folder.write(name, source);
        assert_makes(&folder, name, 153);
    }
}

#[test]
fn a_reserved_word_can_name_a_parameter_or_a_member_of_a_buffer() {
    let folder = Folder::on(NVIDIA);
    folder.write(
        "own.glsl",
        "//! @param char 0.2 0..1\nvec4 effect(vec4 c) { return vec4(mix(vec3(0), vec3(1), char), 1); }",
    );
    assert_makes(&folder, "own.glsl", 51);
    let blocks =
        "//!PARAM class\n//!TYPE float\n0.2\n\n//!BUFFER DATA\n//!VAR float char\ncdcc4c3e\n\n";
    folder.write(
        "mpv.hook",
        blocks.to_owned() + &pass("HOOK MAIN, BIND HOOKED, BIND DATA", "max(0.0, class) + char"),
    );
    assert_makes(&folder, "mpv.hook", 102);
}
