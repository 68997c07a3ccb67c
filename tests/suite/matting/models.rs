//! Getting a model, and what becomes of other and wrong ones.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    thread,
};

use super::{SCENE, onnx::model, with_scene};
use crate::rig::{Dice, Folder, noise, project};

const NAME: &str = "trilane/models/selfie_segmentation_landscape.tflite";

fn genuine() -> Vec<u8> {
    fs::read(project("target/data").join(NAME)).expect("scripts/setup test has installed it")
}

/// The URL of a server that gives each of `replies` once.
fn serve(replies: Vec<(&'static str, Vec<u8>)>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/model", listener.local_addr().unwrap());
    thread::spawn(move || {
        for ((status, body), client) in replies.into_iter().zip(listener.incoming()) {
            let mut client = client.unwrap();
            BufReader::new(&client).lines().map_while(Result::ok).find(String::is_empty);
            let head = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n", body.len());
            let _ = client.write_all(&[head.as_bytes(), &body].concat());
        }
    });
    url
}

#[test]
fn the_model_is_installed_only_on_request_and_only_with_the_right_hash() {
    let mut folder = with_scene(1);
    let data = folder.path("data").display().to_string();
    folder.environment.extend([("XDG_DATA_HOME", data.clone()), ("no_proxy", "127.0.0.1".into())]);
    let (job, stored) = (format!("run {SCENE} -e background -o null"), format!("data/{NAME}"));
    folder.trilane(&job).fails("`trilane model` fetches one");

    let mut altered = genuine();
    altered[1000] ^= 1;
    let replies = [altered, noise(1, 4 << 20), genuine()].map(|body| ("200 OK", body));
    let install = format!(
        "model --from {}",
        serve([vec![("404 Not Found", Vec::new())], replies.into()].concat())
    );
    for cause in ["404", "whose SHA-256 is", "whose SHA-256 is"] {
        folder.trilane(&install).fails(cause);
        assert!(!folder.path("data").exists());
    }
    assert_eq!(folder.trilane(&install).expect(0).text().trim(), format!("{data}/{NAME}"));
    folder.trilane(&job).expect(0);

    folder.write(&stored, &genuine()[..5000]);
    folder.trilane(&job).fails("is damaged; `trilane model` fetches it again");
    folder.write("copy", genuine());
    folder.trilane("model --from copy").expect(0);
    assert!(folder.read(&stored) == genuine());
}

#[test]
fn a_model_gets_its_own_layout_size_and_range() {
    let folder = Folder::new();
    folder.write("grey.rgb", [204, 0, 0].repeat(90 * 160));
    let (free, fixed) = (["batch", "3", "height", "width"], ["1", "32", "48", "3"]);
    // Its mask is half of what it gets for red, which is 0.8. Then comes the smoothstep of the edge.
    for (shape, options, value, size) in [
        (free, "", 0.6, "288x512"),
        (free, ",resolution=128,normalize=unsigned", 0.8, "64x128"),
        (fixed, "", 0.8, "48x32"),
        (fixed, ",normalize=imagenet", (0.8 - 0.485) / 0.229, "48x32"),
    ] {
        folder.write("a.onnx", model(shape, ([0.5, 0.0, 0.0], 0.0), "Relu", 1));
        let job = format!(
            "-i grey.rgb --input-size 90x160 -e background:model=a.onnx,softness=1{options} -e overlay:@mask -o out.rgb"
        );
        folder.run(&job);
        assert!(
            folder
                .trilane(&format!("plan -y {job}"))
                .expect(0)
                .text()
                .contains(&format!("{size} rgba16")),
            "{size}"
        );
        let mask: f64 = value / 2.0;
        let expected = (255.0 * mask * mask * (3.0 - 2.0 * mask)) as u8;
        assert!(
            folder.read("out.rgb").iter().all(|found| found.abs_diff(expected) <= 2),
            "{shape:?}{options}"
        );
    }
}

#[test]
fn a_wrong_model_is_refused_with_the_cause() {
    let (folder, weights) = (with_scene(1), ([1.0; 3], 0.0));
    let usual = ["1", "3", "32", "32"];
    for (content, cause) in [
        (b"<!DOCTYPE html><title>Not found</title>".to_vec(), "it is in neither format"),
        (Vec::new(), "it is in neither format"),
        (genuine()[..100_000].to_vec(), "it is damaged"),
        (model(usual, weights, "Relu", 21), "and no mask of 32x32"),
        (model(["1", "1", "32", "32"], weights, "Relu", 1), "its input is no RGB image"),
        (model(["1", "3", "9000", "32"], weights, "Relu", 1), "a side of over 2048"),
        (model(usual, weights, "Invented", 1), "Invented"),
    ] {
        folder.write("bad.onnx", content);
        let outcome =
            folder.trilane(&format!("run {SCENE} -e background:model=bad.onnx -o out.mkv"));
        outcome.says("give an ONNX or TFLite file").fails(cause);
        assert!(!folder.path("out.mkv").exists());
    }
}

#[test]
#[ignore = "slow"]
fn no_damage_to_a_model_crashes_a_job() {
    let (folder, mut dice) = (with_scene(1), Dice::new(1));
    for round in 0..40 {
        let mut bytes = if round < 10 { genuine() } else { super::onnx::finds_red() };
        for _ in 0..3 {
            // TFLite has its weights first and its layers last.
            let place = bytes.len() - 1 - dice.below(bytes.len().min(30_000));
            bytes[place] = dice.pick(&[0, 1, 3, 7, 0x7f, 0xff]);
        }
        folder.write("bad", bytes);
        let outcome = folder.trilane(&format!("plan {SCENE} -e background:model=bad -o null"));
        assert!(matches!(outcome.status, Some(0 | 1)), "{round}: {}", outcome.err);
    }
}
