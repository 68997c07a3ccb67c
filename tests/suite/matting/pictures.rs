//! What shows behind the person, and where the edge lies.

use super::{HEIGHT, RED, SCENE, WIDTH, outside, with_scene};
use crate::rig::{Folder, Outcome, TRILANE, distance, signal, wait_until};

/// The scene through `effects` must be within `tolerance` of these colours in the disc and around it,
/// at every pixel. The network's pixels are six times as wide, and it works at half its size.
#[track_caller]
fn check(folder: &Folder, effects: &str, tolerance: u8, [inner, outer]: [&[u8]; 2]) {
    let format = if inner.len() == 4 { "rgba" } else { "rgb24" };
    folder.run(&format!("{SCENE} {effects} --gl-debug --format {format} -o out.raw"));
    let result = folder.read("out.raw");
    assert_eq!(result.len(), WIDTH * HEIGHT * inner.len());
    for (index, pixel) in result.chunks(inner.len()).enumerate() {
        let expected = if outside(index) < 0.0 { inner } else { outer };
        let is_hidden = expected.get(3) == Some(&0) && pixel[3] <= tolerance;
        let place = (index % WIDTH, index / WIDTH);
        assert!(
            is_hidden || distance(pixel, expected) <= tolerance,
            "{effects}: {pixel:?} at {place:?}"
        );
    }
}

#[test]
fn the_edge_is_the_pictures_own_and_nothing_of_the_person_is_in_the_blur() {
    let (folder, blurred) = (with_scene(1), [20, 60, 220]);
    for options in ["", ",blur=24", ",blur=20@0~3@1", " --passes compute", " --kernels plain"] {
        check(&folder, &format!("-e background:model=red.onnx{options}"), 8, [&RED, &blurred]);
    }
    folder.run(&format!("{SCENE} -e background:model=red.onnx,blur=0 -o same.rgb"));
    assert!(folder.read("same.rgb") == folder.read("scene.rgb"));
}

#[test]
fn a_colour_a_picture_a_video_or_nothing_takes_the_backgrounds_place() {
    let (folder, green) = (with_scene(1), [0, 255, 0]);
    // Each is green only in the part that has the frame's shape.
    folder.ffmpeg(
        "-f lavfi -i color=lime:s=64x44,format=rgb24,pad=64:200:0:78:white -frames 1 tall.png",
    );
    folder.ffmpeg("-f lavfi -i color=lime:s=72x36,format=rgb24,pad=200:36:64:0:white -frames 2 -pix_fmt yuv444p wide.y4m");
    for behind in ["green", "tall.png", "wide.y4m"] {
        check(&folder, &format!("-e background:{behind},model=red.onnx"), 8, [&RED, &green]);
    }
    check(&folder, "-e background:#00000000,model=red.onnx", 8, [&[220, 60, 20, 255], &[0; 4]]);
    folder
        .run(&format!("{SCENE} -e background:red,blur=3,model=red.onnx -o null"))
        .says("`blur` does nothing");
}

#[test]
fn a_users_shader_reads_the_mask() {
    let folder = with_scene(1);
    let shader = "//! @picture person @mask\nvec4 effect(vec4 c) { return vec4(0, texture(person, POSITION / SIZE).r, 0, 1); }";
    folder.write("cut.glsl", shader);
    let effects = "-e background:blur=0,model=red.onnx -e cut.glsl";
    check(&folder, effects, 8, [&[0, 255, 0], &[0; 3]]);
    folder.trilane(&format!("run {SCENE} -e cut.glsl -o null")).refuses("is made by `background`");
}

#[test]
fn a_live_job_has_the_network_on_its_own_thread_and_is_steered() {
    let folder = with_scene(1);
    let job = format!(
        "run {SCENE} --input-rate 10 --loop --realtime -e background:model=red.onnx --control sock --trace t.json -o out.rgb"
    );
    let child = folder.command(TRILANE, &job).spawn().unwrap();
    let shows = |behind: [u8; 3]| {
        folder.wait_for("out.rgb", 1);
        wait_until("the background", || {
            let video = folder.read("out.rgb");
            video.chunks_exact(3 * WIDTH * HEIGHT).next_back().is_some_and(|frame| {
                let at = |x: usize| &frame[3 * (100 * WIDTH + x)..][..3];
                distance(at(150), &RED) <= 2 && distance(at(300), &behind) <= 4
            })
        })
    };
    shows([20, 60, 220]);
    folder.trilane("ctl sock set background.picture=green background.steadiness=0").expect(0);
    shows([0, 255, 0]);
    folder.trilane("ctl sock set background.model=gone.onnx").fails("cannot read the model");
    folder.trilane("ctl sock set background.picture=video background.blur=20").expect(0);
    shows([20, 60, 220]);
    signal(&child, "INT");
    assert!(matches!(Outcome::after(child).status, Some(0 | 130)));

    let trace = folder.json("t.json");
    let events = trace.as_array().or(trace["traceEvents"].as_array()).unwrap();
    let threads: Vec<_> =
        events.iter().filter(|event| event["args"]["name"] == "matting").collect();
    let mut masks = events.iter().filter(|event| event["name"] == "mask").peekable();
    assert!(threads.len() == 1 && masks.peek().is_some());
    assert!(masks.all(|event| event["tid"] == threads[0]["tid"]));
    let report: serde_json::Value =
        serde_json::from_slice(&folder.trilane("report t.json --json").expect(0).out).unwrap();
    assert!(report["matting"]["mean_age"].as_f64().unwrap() >= 1.0, "{report}");
    assert!(folder.trilane("report t.json").expect(0).text().contains("\nmatting "));
}
