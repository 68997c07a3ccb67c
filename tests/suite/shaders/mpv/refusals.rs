//! A file that is wrong gets its name, its line and the cause.

use super::pass;
use crate::{cli::assert_fails_harmlessly, rig::Folder};

#[test]
fn a_fault_in_any_block_has_its_line() {
    let folder = Folder::new();
    for (text, words) in [
        (
            "//!HOOK MAIN\nvec4 hook() {\n  return oops;\n}",
            "a.hook:5: `oops' undeclared, in: return oops;",
        ),
        ("//!HOOK MAIN\n//!COMPUTE 8 8\n\nvoid hook() { oops; }", "a.hook:6: `oops' undeclared"),
        ("//!HOOK MIAN\n", "a.hook:3: HOOK: unknown stage `MIAN`; did you mean `MAIN`?"),
        (
            "//!HOOK MAIN\n//!WITDH 1\n",
            "a.hook:4: unknown directive `WITDH`; did you mean `WIDTH`?",
        ),
        ("//!HOOK MAIN\n//!WIDTH MAIN.w * 2\n", "a.hook:4: WIDTH: `*` lacks an operand"),
        ("//!HOOK MAIN\n//!WHEN gain 0 >\n", "a.hook:4: WHEN: `gain` is no number"),
        ("//!HOOK MAIN\n//!WIDTH GONE.w\n", "a.hook:3: its size comes from `GONE`"),
        ("//!HOOK MAIN\n//!WIDTH 1 0 /\n", "1 to 16384"),
        ("//!HOOK MAIN\n//!WIDTH 0 0 /\n", "a.hook:3: a side of its size comes to NaN"),
        ("//!HOOK MAIN\n//!WIDTH MAIN.w -2 *\n", "a side of its size comes to -64"),
        ("//!HOOK OUTPUT\n//!WIDTH 2\n", "a.hook:3: OUTPUT comes after the scaler"),
        ("//!HOOK MAIN\n//!COMPUTE 0 8\n", "a.hook:4: COMPUTE: a block needs a size"),
        (
            "//!TEXTURE T\n//!SIZE 2\n//!FORMAT r8\n00",
            "a.hook:3: the texture `T`: its size and format take 2 bytes, but it has 1",
        ),
        ("//!TEXTURE T\n//!FORMAT r8\n0g", "`g`, which is not hexadecimal"),
        ("//!TEXTURE T\n//!FORMAT rgba64\n", "a.hook:4: FORMAT: expected a format"),
        ("//!BUFFER B\n//!VAR float a; void x\n", "a.hook:4: VAR: expected a type and a name"),
        ("//!BUFFER B\n//!VAR float a\n", "its variables take 4 bytes, but it has 0"),
        ("//!PARAM p\n1", "a.hook:3: the parameter `p`: it needs a TYPE"),
        ("//!PARAM p\n//!TYPE ENUM float\n1", "a.hook:4: TYPE: expected"),
        ("//!PARAM p q\n//!TYPE int\n1", "cannot be a name"),
    ] {
        folder.write("a.hook", pass("HOOK LUMA", "0") + text);
        assert_fails_harmlessly(
            &folder,
            "-i pattern:bars --input-size 32x16 --input-format yuv420p -e a.hook",
            words,
        );
    }
    folder.write("a.hook", "vec4 hook() {}");
    assert_fails_harmlessly(&folder, "-i pattern:bars -e a.hook", "a.hook is not an mpv shader");
}
