//! Each limit on a file or a flag in docs/limits.md is refused with a second of CPU time and 256 MiB of memory.

use std::fs::File;

use crate::rig::Folder;

#[track_caller]
fn refuses(folder: &Folder, arguments: &str, words: &str) {
    let outcome =
        folder.shell(&format!("ulimit -t 1 -d 262144; exec $trilane {arguments}")).says(words);
    assert!(matches!(outcome.status, Some(1 | 2)), "{arguments}: {}", outcome.err);
}

#[test]
fn sizes_and_counts() {
    let folder = Folder::new();
    for (job, words) in [
        ("--input-size 16385x1", "1 to 16384"),
        ("--input-size 8193x8192", "too large"),
        ("-e scale:16000x16000", "too large"),
        ("-e pad:99999x720", "1 to 16384"),
        ("--ring 33", "1 to 32"),
        ("--trace t.json --trace-limit 4001", "4000"),
        (&"-e flip ".repeat(33), "32 effects"),
    ] {
        refuses(&folder, &format!("run -i pattern:bars -o null {job}"), words);
    }
}

#[test]
fn files_that_are_too_long() {
    let folder = Folder::new();
    for (name, most, command, words) in [
        ("a.cube", 512 << 20, "effects", "512 MiB"),
        ("a.glsl", 32 << 20, "effects", "32 MiB"),
        ("a.toml", 1 << 20, "run -c", "1 MiB"),
        ("a.png", 600 << 20, "run -o null -i", "600 MiB"),
        ("a.json", 4 << 30, "report", "4 GiB"),
    ] {
        File::create(folder.path(name)).unwrap().set_len(most + 1).unwrap();
        refuses(&folder, &format!("{command} {name}"), words);
    }
}

#[test]
fn videos_and_pictures_that_promise_too_much() {
    let folder = Folder::new();
    let sides = [30_000_u32; 2].map(u32::to_le_bytes).concat();
    let bitmap =
        [&b"BM\0\0\0\0\0\0\0\0\x36\0\0\0\x28\0\0\0"[..], &sides, b"\x01\0\x18\0", &[0; 99]]
            .concat();
    for (name, content, words) in [
        ("a.y4m", b"YUV4MPEG2 W16384 H16384\n".to_vec(), "too large"),
        ("a.y4m", format!("YUV4MPEG2 W2 H2 X{}\n", "x".repeat(65_536)).into(), "64 KiB"),
        ("a.y4m", format!("YUV4MPEG2 W2 H2\nFRAME {}\n", "x".repeat(65_536)).into(), "32 KiB"),
        ("a.bmp", bitmap, "1 to 16384"),
    ] {
        folder.write(name, content);
        refuses(&folder, &format!("run -o null -i {name}"), words);
    }
    refuses(&folder, "run -i pattern:bars -o null -e overlay:a.bmp", "1 to 16384");
}

#[test]
fn shaders_within_the_limits_are_read_quickly_however_odd() {
    let folder = Folder::new();
    let toy = "float abs(int x) { return 1.0; }\nvoid mainImage(out vec4 o, vec2 p) {}\n";
    for odd in ["abs(},", "mainImage(out);"] {
        folder.write("a.glsl", toy.to_owned() + &odd.repeat(12_000));
        folder.shell("ulimit -t 3 -d 262144; exec $trilane effects a.glsl").expect(0);
    }
}

#[test]
fn luts_and_shaders() {
    let folder = Folder::new();
    let each = |count, line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    let shader =
        |before: &str, value: &str| format!("{before}\nvec4 effect(vec4 c) {{ return {value}; }}");
    let isf = |pass: &str, count| {
        format!(r#"/*{{"PASSES": [{}]}}*/ void main() {{}}"#, vec![pass; count].join(","))
    };
    for (name, text, words) in [
        ("a.cube", "LUT_3D_SIZE 257".into(), "2 to 256"),
        ("a.cube", "LUT_1D_SIZE 65537".into(), "2 to 65536"),
        ("a.cube", "LUT_1D_SIZE 2\n2e30 0 0".into(), "1e30"),
        ("a.glsl", shader(&each(257, |n| format!("//! @bool b{n} on\n")), "c"), "256 parameters"),
        ("a.glsl", shader(&each(15, |n| format!("//! @picture p{n} red\n")), "c"), "14 pictures"),
        ("a.glsl", shader("", &format!("{}c{}", "(".repeat(129), ")".repeat(129))), "128 deep"),
        ("a.glsl", shader("", &format!("c{}", "+c".repeat(4097))), "8192 tokens"),
        (
            "a.glsl",
            shader(&each(40, |n| format!("#define M{n} M{0}+M{0}\n", n + 1)), "M0"),
            "2000000 tokens",
        ),
        ("a.glsl", shader(&" ".repeat(2 << 20), "c"), "2 MiB of GLSL"),
        ("a.hook", "//!HOOK MAIN\n\n".repeat(1025), "1024 passes"),
        ("a.hook", format!("//!HOOK MAIN\n{}\n", ";".repeat(1 << 20)).repeat(9), "8 MiB of GLSL"),
        (
            "a.hook",
            format!("//!HOOK MAIN\n{}", each(33, |n| format!("//!BIND T{n}\n"))),
            "32 textures",
        ),
        ("a.hook", format!("//!HOOK MAIN\n//!WHEN 1{}", " !".repeat(256)), "256 terms"),
        (
            "a.hook",
            "//!BUFFER B\n//!VAR mat4 a[9000000]\n//!STORAGE".into(),
            "textures and buffers",
        ),
        ("a.hook", "//!TEXTURE T\n//!SIZE 2049 1 1\n//!FORMAT r8".into(), "2048 texels"),
        (
            "a.hook",
            each(3, |n| format!("//!PARAM p{n}\n//!TYPE ENUM int\n{}", "a\n".repeat(200))),
            "512 choices",
        ),
        ("a.json", "[0],".repeat(1 << 20) + "0", "4 MiB"),
        ("a.fs", isf("{}", 33), "32 passes"),
        ("a.fs", isf(r#"{"WIDTH": 16385}"#, 1), "1 to 16384"),
        ("a.fs", isf(r#"{"WIDTH": 8192, "HEIGHT": 8192, "FLOAT": true}"#, 3), "2 GiB"),
        (
            "a.fs",
            isf(&format!(r#"{{"WIDTH": "{}1{}"}}"#, "(".repeat(33), ")".repeat(33)), 1),
            "32 deep",
        ),
    ] {
        folder.write(name, text);
        refuses(&folder, &format!("run -i pattern:bars -o null -e {name}"), words);
    }
}
