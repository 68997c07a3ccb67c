//! The vivid camera of a real kernel, which `scripts/with-camera` provides.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::{
    failures::assert_fails_harmlessly,
    rig::{Folder, Outcome, TRILANE, distance, project, signal},
};

/// Sets a still picture of 320x180, and gives one frame of it as v4l2-ctl reads it.
fn still(folder: &Folder, format: &str) -> Vec<u8> {
    let mode = format!("-v width=320,height=180,pixelformat={format}");
    let grab = "--stream-mmap --stream-count 1 --stream-to theirs.raw";
    folder.shell(&format!("v4l2-ctl -d0 -c osd_text_mode=2 {mode} {grab}")).expect(0);
    folder.read("theirs.raw")
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn frames_equal_those_of_v4l2_ctl_without_their_padding() {
    let folder = Folder::new();
    for (fourcc, format, row) in [("YUYV", "yuyv422", 640), ("NV12", "nv12", 320)] {
        for stride in [row, row + 64] {
            let padded = still(&folder, &format!("{fourcc},bytesperline={stride}"));
            let theirs: Vec<u8> =
                padded.chunks(stride).flat_map(|all| &all[..row]).copied().collect();
            folder.run(&format!("-i /dev/video0 --input-format {format} --frames 3 -o out.raw"));
            assert!(folder.read("out.raw") == theirs.repeat(3), "{format} with stride {stride}");
        }
    }
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn colour_tags_keep_the_picture_the_same() {
    let folder = Folder::new();
    let mut bars = Vec::new();
    // Of vivid's menus: the encodings 601 and 709, and the quantizations full and limited.
    for (encoding, quantization, tags) in [(1, 2, "bt601, limited"), (2, 1, "bt709, full")] {
        let controls = format!("y_cbcr_encoding={encoding},quantization={quantization}");
        folder.shell(&format!("v4l2-ctl -d0 -c {controls}")).expect(0);
        still(&folder, "YUYV");
        folder.run("-v -i /dev/video0 --frames 1 -o out.rgb").says(tags);
        let picture = folder.read("out.rgb");
        bars.push(
            picture[60..960].chunks(120).flat_map(|bar| &bar[..3]).copied().collect::<Vec<_>>(),
        );
    }
    folder.shell("v4l2-ctl -d0 -c y_cbcr_encoding=0,quantization=0").expect(0);
    assert!(distance(&bars[0], &bars[1]) <= 3, "{bars:?}");
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn the_main_job_records_until_ctrl_c_and_holds_the_camera_meanwhile() {
    let folder = Folder::new();
    still(&folder, "YUYV");
    let look = project("configs/warm.cube");
    let effects = format!("-e color:saturation=1.3 -e {}", look.display());
    let job = format!("run -i /dev/video0 {effects} -o main.y4m --trace traces/run.json");
    let child = folder.command(TRILANE, &job).spawn().unwrap();
    folder.wait_for("main.y4m", 400_000);
    assert_fails_harmlessly(&folder, "-i /dev/video0", "camera /dev/video0: it is busy");
    signal(&child, "INT");
    Outcome::after(child).expect(0);
    assert!(folder.read("main.y4m").starts_with(b"YUV4MPEG2 W320 H180"));
    assert!(folder.json("traces/run.json").is_array());
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn a_forbidden_camera_names_the_group() {
    let folder = Folder::new();
    // The checkout may be closed to other users.
    fs::copy(TRILANE, folder.path("trilane")).unwrap();
    fs::set_permissions(folder.path("."), fs::Permissions::from_mode(0o755)).unwrap();
    let job =
        "setpriv --reuid 65534 --regid 65534 --clear-groups ./trilane run -i /dev/video0 -o null";
    folder.shell(job).fails("usermod -aG video");
}
