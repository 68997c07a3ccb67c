//! Nodes that need libcamera. `sensors.c` plays them, so these tests need no kernel of their own.

use std::fs;

use serde_json::{Value, json};

use crate::rig::{Folder, Outcome, project};

fn laptop() -> Folder {
    let mut folder = Folder::new();
    let mut compile = folder.command("cc", "-shared -fPIC -o sensors.so");
    Outcome::of(compile.arg(project("tests/suite/camera/sensors.c")).arg("-ldl")).expect(0);
    fs::create_dir(folder.path("dev")).unwrap();
    (200..=242).for_each(|number| folder.write(&format!("dev/video{number}"), ""));
    folder.environment.push(("LD_PRELOAD", folder.path("sensors.so").display().to_string()));
    folder
}

#[test]
fn each_device_is_listed_once_after_the_cameras_with_the_reason() {
    let folder = laptop();
    let listed: Value =
        serde_json::from_slice(&folder.trilane("devices --json").expect(0).out).unwrap();
    let summary = |camera: &Value| {
        let others = camera["other_paths"].as_array().unwrap().len();
        json!([camera["path"], camera["needs_libcamera"], camera["problem"].is_string(), others])
    };
    assert_eq!(
        Value::from_iter(listed["cameras"].as_array().unwrap().iter().map(summary)),
        json!([
            ["/dev/video241", false, false, 0],
            ["/dev/video200", true, true, 39],
            ["/dev/video240", true, true, 0],
        ])
    );
    let text = folder.trilane("devices").expect(0).text();
    let entry =
        "needs libcamera: ipu6 (platform:ipu6), at /dev/video200 and 39 more\n  it is the end";
    assert!(text.contains(entry) && !text.contains("video201"), "{text}");
}

#[test]
fn a_failure_at_opening_or_at_starting_says_why_and_what_to_do() {
    let folder = laptop();
    let run = |node| folder.trilane(&format!("run -i /dev/video{node} -o null"));
    run(203).says("no format that trilane reads").fails("needs libcamera; feed a v4l2loopback");
    run(240).says("Broken pipe").fails("needs libcamera; feed a v4l2loopback");
    assert!(!run(241).expect(1).says("no format").err.contains("libcamera"));
}

#[test]
fn such_a_node_is_never_the_camera_to_try() {
    laptop().trilane("run -i /dev/video242 -o null").fails("try the camera /dev/video241");
}
