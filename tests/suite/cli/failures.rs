//! A job that cannot run gets one clear message, and leaves files alone.

use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use crate::rig::{Folder, Outcome, TRILANE};

const KEPT: [&str; 3] = ["out.y4m", "trace.json", "stats.json"];

#[track_caller]
pub fn assert_fails_harmlessly(folder: &Folder, job: &str, words: &str) {
    KEPT.iter().for_each(|name| folder.write(name, "precious"));
    let outputs = "-y -o out.y4m --trace trace.json --stats stats.json";
    folder.trilane(&format!("run {job} {outputs}")).fails(words);
    KEPT.iter().for_each(|name| assert_eq!(folder.read(name), b"precious", "{name}"));
}

#[test]
fn a_bad_input_or_lut_is_named() {
    let folder = Folder::new();
    folder.write("header.y4m", "YUV4MPEG2 W19 Hx\n");
    folder.write("huge.y4m", "YUV4MPEG2 W99999 H99999\n");
    folder.write("short.y4m", "YUV4MPEG2 W19 H19\nFRAME\nabc");
    folder.write("bare.y4m", "YUV4MPEG2 W19 H19\n");
    folder.write("text.y4m", "Dear reader");
    folder.write("bad.cube", "LUT_3D_SIZE 2\n0 0 0\n0 0 oops\n");
    for (job, words) in [
        ("-i missing.y4m", "missing.y4m: No such file"),
        ("-i header.y4m", "header.y4m: bad Y4M header: H is `x`"),
        ("-i huge.y4m", "each side is 1 to 16384"),
        ("-i short.y4m", "cut off in its first frame"),
        ("-i bare.y4m", "no frames"),
        ("-i text.y4m", "not Y4M video"),
        ("-i /dev/video63", "/dev/video63"),
        ("-i pattern:bars -e bad.cube", "bad.cube:3: `oops` is not a number"),
        ("-i pattern:bars -e missing.cube", "missing.cube: No such file"),
    ] {
        assert_fails_harmlessly(&folder, job, words);
    }
}

#[test]
fn a_missing_driver_names_the_packages() {
    let mut folder = Folder::new();
    folder.environment.push(("__EGL_VENDOR_LIBRARY_FILENAMES", "/nowhere.json".into()));
    assert_fails_harmlessly(&folder, "-i pattern:bars", "libegl-mesa0");
}

#[test]
fn no_file_is_replaced_without_leave() {
    let folder = Folder::new();
    for output in ["-o kept.y4m", "-o null --trace kept.y4m", "-o null --stats kept.y4m"] {
        folder.write("kept.y4m", "precious");
        folder.trilane(&format!("run -i pattern:bars --frames 1 {output}")).fails("add -y");
        assert_eq!(folder.read("kept.y4m"), b"precious");
    }
}

#[test]
fn an_input_is_never_an_output_under_any_name() {
    let folder = Folder::new();
    folder.footage("in.y4m", "16x16", "yuv420p", 1);
    let before = folder.read("in.y4m");
    for script in [
        "$trilane run -y -i in.y4m -o ./in.y4m",
        "ln in.y4m hard.y4m; $trilane run -y -i in.y4m -o hard.y4m",
        "ln -s in.y4m soft.y4m; $trilane run -y -i soft.y4m -o null --stats in.y4m",
        "$trilane run -y -i - -o in.y4m <in.y4m",
    ] {
        folder.shell(script).expect(2).says("is an input of this job");
        assert!(folder.read("in.y4m") == before, "{script}");
    }
}

#[test]
fn wrong_usage_exits_with_2_and_names_the_fix() {
    let folder = Folder::new();
    folder.write("in.yuv", [0; 6]);
    for (job, words) in [
        ("-o null", "add -i"),
        ("-i pattern:bars", "add -o"),
        ("-i in.yuv -o null", "add --input-size"),
        ("-i pattern:bars -o out.txt", ".y4m"),
        ("-i pattern:bars -o out.y4m --format rgba", "Y4M cannot hold rgba"),
        ("-i pattern:bars -o null --format yuv420", "did you mean `yuv420p`"),
        ("-i pattern:bars -o null --ring 0", "1 to 32"),
        ("-i pattern:bars -o null -e colour", "did you mean `color`"),
    ] {
        folder.trilane(&format!("run {job}")).expect(2).says(words);
    }
}

#[test]
fn odd_names_are_just_names_and_cannot_steer_the_terminal() {
    let folder = Folder::new();
    let name = OsStr::from_bytes(b"a b:%d\xff\x1b[31m.y4m");
    let run = |arguments| Outcome::of(folder.command(TRILANE, arguments).arg(name));
    run("run -i pattern:bars --input-size 8x8 --frames 1 -o").expect(0);
    run("run -o null -i").expect(0).says("1 frame");
    let refusal = run("run -i pattern:bars -o").expect(1).says("exists");
    assert!(!refusal.err.contains('\x1b'));
}
