//! Modes, formats and controls.

use serde_json::Value;

use super::SMALL;
use crate::{
    cli::assert_fails_harmlessly,
    rig::{Folder, distance},
};

/// A code, our name for it, and each plane's bytes a row and rows at 320x180.
type Row = (&'static str, &'static str, &'static [(usize, usize)]);

const SEMI: &[(usize, usize)] = &[(320, 180), (320, 90)];
const PLANAR_420: &[(usize, usize)] = &[(320, 180), (160, 90), (160, 90)];
const PLANAR_422: &[(usize, usize)] = &[(320, 180), (160, 180), (160, 180)];
const FORMATS: &[Row] = &[
    ("YUYV", "yuyv422", &[(640, 180)]),
    ("UYVY", "uyvy422", &[(640, 180)]),
    ("NV12", "nv12", SEMI),
    ("NV21", "nv21", SEMI),
    ("YU12", "yuv420p", PLANAR_420),
    ("422P", "yuv422p", PLANAR_422),
    ("RGB3", "rgb24", &[(960, 180)]),
    ("BGR3", "bgr24", &[(960, 180)]),
    ("AB24", "rgba", &[(1280, 180)]),
    ("AR24", "bgra", &[(1280, 180)]),
    ("GREY", "gray", &[(320, 180)]),
    ("Y10 ", "gray10le", &[(640, 180)]),
    ("Y12 ", "gray12le", &[(640, 180)]),
    ("Y16 ", "gray16le", &[(640, 180)]),
];
/// These have a block of memory for each plane. The first two are taken only if the camera is in them.
const BLOCKS: &[Row] = &[
    ("NM12", "nv12", SEMI),
    ("YM12", "yuv420p", PLANAR_420),
    ("YM24", "yuv444p", &[(320, 180); 3]),
];

/// Sets a still picture, and gives one frame of it as v4l2-ctl reads it.
fn still(folder: &Folder, device: u32, mode: &str) -> Vec<u8> {
    let grab = "--stream-mmap --stream-count 1 --stream-to theirs.raw";
    folder
        .shell(&format!(
            "v4l2-ctl -d{device} -c osd_text_mode=2 -v 'width=320,height=180,{mode}' {grab}"
        ))
        .expect(0);
    folder.read("theirs.raw")
}

fn frames_equal_those_of_v4l2_ctl(device: u32, formats: &[Row], is_padded: bool) {
    let folder = Folder::new();
    for &(fourcc, format, planes) in formats {
        // A fifth more in each row.
        let padded = |row: usize| if is_padded { row + row / 5 } else { row };
        let stride = if is_padded {
            format!(",bytesperline={}", padded(planes[0].0))
        } else {
            String::new()
        };
        let mut theirs =
            still(&folder, device, &format!("pixelformat={fourcc}{stride}")).into_iter();
        let mut expected: Vec<u8> = Vec::new();
        for row in planes.iter().flat_map(|&(row, rows)| std::iter::repeat_n(row, rows)) {
            expected.extend(&theirs.by_ref().take(padded(row)).collect::<Vec<_>>()[..row]);
        }
        folder.run(&format!(
            "-i /dev/video{device} {SMALL} --input-format {format} --frames 2 -o out.raw"
        ));
        assert!(
            theirs.len() == 0 && folder.read("out.raw") == expected.repeat(2),
            "{fourcc} on video{device}"
        );
    }
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn every_raw_format_equals_v4l2_ctls_on_the_single_planar_api() {
    frames_equal_those_of_v4l2_ctl(0, FORMATS, true);
    frames_equal_those_of_v4l2_ctl(0, &FORMATS[..1], false);
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn every_raw_format_equals_v4l2_ctls_on_the_multi_planar_api() {
    frames_equal_those_of_v4l2_ctl(1, FORMATS, true);
    frames_equal_those_of_v4l2_ctl(1, BLOCKS, false);
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn colour_tags_keep_the_picture_the_same() {
    let folder = Folder::new();
    let mut bars = Vec::new();
    for (encoding, quantization, tags) in
        [("itu-r_601", 2, "bt601, limited"), ("2", 1, "bt709, full")]
    {
        let controls = format!(
            "--camera-control y_cbcr_encoding={encoding} --camera-control quantization={quantization}"
        );
        folder
            .run(&format!(
                "-v -i /dev/video0 {SMALL} --input-format yuyv422 {controls} --frames 1 -o out.rgb"
            ))
            .says(tags);
        let row = &folder.read("out.rgb")[170 * 960..][..960];
        bars.push(row[60..].chunks(120).flat_map(|bar| &bar[..3]).copied().collect::<Vec<_>>());
    }
    folder.shell("v4l2-ctl -d0 -c y_cbcr_encoding=0,quantization=0").expect(0);
    assert!(distance(&bars[0], &bars[1]) <= 3, "{bars:?}");
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn devices_lists_the_modes_and_a_run_takes_the_best() {
    let folder = Folder::new();
    let listed: Value =
        serde_json::from_slice(&folder.trilane("devices --json").expect(0).out).unwrap();
    let cameras = listed["cameras"].as_array().unwrap();
    assert!(
        cameras.iter().map(|camera| &camera["path"]).eq(["/dev/video0", "/dev/video1"]),
        "{listed}"
    );
    assert!(
        cameras[0]["controls"]
            .as_array()
            .unwrap()
            .iter()
            .any(|control| control["name"] == "brightness" && control["max"] == 255)
    );

    // v4l2-ctl lists the sizes from small to large, each with its rates.
    let theirs = folder.shell("v4l2-ctl -d0 --list-formats-ext").expect(0).text();
    let sizes = theirs.split("[1]").next().unwrap().split("Size: Discrete ");
    let best = sizes
        .filter(|size| size.contains("(30.000 fps)") && !size.starts_with("3840"))
        .last()
        .unwrap()
        .lines()
        .next()
        .unwrap();
    folder.shell("ln -s /dev/video0 by-id").expect(0);
    folder
        .run("-v -i by-id --frames 1 -o null")
        .says(&format!("input: {best} yuyv422"))
        .says("30 fps");
    assert!(
        folder.trilane("devices").text().contains(&format!("default    yuyv422 {best} (30 fps)"))
    );
}

#[test]
#[ignore = "needs scripts/with-camera"]
fn what_a_camera_lacks_is_refused_with_what_it_has() {
    let folder = Folder::new();
    for (job, words) in [
        ("-i /dev/video0 --input-size 123x45", "no 123x45 mode; it has 320x180 ("),
        ("-i /dev/video0 --input-format mjpeg", "no mjpeg mode"),
        (
            "-i /dev/video2",
            "it is a metadata node, which has no pictures; try the camera /dev/video0",
        ),
        ("-i /dev/video9", "no program feeds"),
    ] {
        assert_fails_harmlessly(&folder, job, words);
    }
    let set = |control: &str| {
        folder.trilane(&format!("run -i /dev/video0 -o null --camera-control {control}"))
    };
    set("brihgtness=3").expect(2).says("did you mean `brightness`");
    set("brightness=300").expect(2).says("takes 0 to 255");
}
