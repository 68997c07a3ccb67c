//! A shader that is wrong gets its file and its line.

use crate::{
    cli::assert_fails_harmlessly,
    rig::{Folder, LLVMPIPE, SOFTPIPE},
};

#[test]
fn a_compile_error_has_the_users_line_in_every_dialect() {
    for folder in [LLVMPIPE, SOFTPIPE].map(Folder::on) {
        let body = "{\n  /* Two\n  lines. */\n  float x = oops;\n}";
        folder.write("a.glsl", format!("//! @bool b on\nvec4 effect(vec4 c) {body}"));
        folder.write("b.glsl", format!("\nvec4 effect(vec2 uv) {body}"));
        folder
            .write("c.frag", format!("#version 300 es\nvoid mainImage(out vec4 o, vec2 p) {body}"));
        folder.write("d.fs", format!("/*{{\n}}*/ void main() {body}"));
        folder.write("e.fs", "/*{}*/ void main() {}");
        folder.write("e.vs", format!("\nvoid main() {body}"));
        for name in ["a.glsl", "b.glsl", "c.frag", "d.fs", "e.vs"] {
            let job = format!("-i pattern:bars -e vignette -e {}", name.replace(".vs", ".fs"));
            let words = format!("{name}:5: `oops' undeclared, in: float x = oops;");
            assert_fails_harmlessly(&folder, &job, &words);
        }
    }
}

#[test]
fn other_faults_name_the_file_and_the_cause() {
    let folder = Folder::new();
    for (text, words) in [
        ("", "a.fs defines neither `effect`, `mainImage` nor `transition`"),
        ("vec4 effect(vec4 c) {\nreturn c;", "a.fs:2: "),
        ("float effect(int c) { return 1.0; }", "a.fs:1: "),
        ("/*{\n\"INPUTS\": [}*/", "a.fs:2: the ISF header is not JSON"),
        (r#"/*{"INPUTS": [{"NAME": "a", "TYPE": "flaot"}]}*/"#, "did you mean `float`?"),
        (r#"/*{"INPUTS": [{"NAME": "a;}", "TYPE": "float"}]}*/"#, "cannot be a name"),
        (r#"/*{"PASSES": [{"WIDTH": "$WIDHT"}]}*/"#, "pass 0: `$WIDHT`"),
        (r#"/*{"IMPORTED": {"a": {"PATH": "gone.png"}}}*/"#, "cannot read the picture gone.png"),
    ] {
        folder.write("a.fs", text);
        assert_fails_harmlessly(&folder, "-i pattern:bars -e a.fs", words);
    }
}

#[test]
fn the_longest_expression_that_is_allowed_compiles() {
    let folder = Folder::new();
    folder.write(
        "a.glsl",
        format!("vec4 effect(vec2 p) {{ return vec4(0.0{}); }}", "+TIME".repeat(4000)),
    );
    folder.run("-i pattern:bars --input-size 8x8 --frames 1 -e a.glsl -o null").says("1 frame");
}
