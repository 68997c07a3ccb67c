//! What release 0.1.0 promised, and every later release keeps.
//!
//! `api.rs` and the files in `stored/` are frozen: they hold what the release took and what its
//! binary gave. When a test here fails, mend the product and leave them as they are.

mod api;
mod json;

use std::fs;

use crate::rig::{Folder, LLVMPIPE, distance, project};

/// A folder with a copy of `stored/`.
fn stored() -> Folder {
    let folder = Folder::on(LLVMPIPE);
    folder.shell(&format!("cp -r {:?}/. .", project("tests/suite/released/stored"))).expect(0);
    folder
}

/// The paragraphs of a stored list, each as its lines. Lines that start with `#` are comments.
fn paragraphs(name: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(project("tests/suite/released/stored").join(name)).unwrap();
    let lines = |part: &str| part.lines().filter(|l| !l.starts_with('#')).map(Into::into).collect();
    let all: Vec<Vec<_>> =
        text.split("\n\n").map(lines).filter(|p: &Vec<_>| !p.is_empty()).collect();
    assert!(!all.is_empty(), "{name} is empty");
    all
}

/// How far a sample may be from the release's, since drivers and kernels round differently.
const LEVELS: u8 = 1;

#[test]
fn every_command_and_flag_is_still_taken() {
    let folder = Folder::new();
    for words in paragraphs("flags.txt") {
        // clap checks each word and value that comes before `--help`, and then runs nothing.
        folder.trilane(&format!("{} --help", words.join(" "))).expect(0);
    }
    for words in ["-h", "help", "help run", "-V", "--version"] {
        assert!(folder.trilane(words).expect(0).text().contains("trilane"), "{words}");
    }
}

#[test]
fn the_features_of_the_crate_are_still_there_and_on_by_default() {
    let manifest: toml::Table = fs::read_to_string(project("Cargo.toml")).unwrap().parse().unwrap();
    let defaults = manifest["features"]["default"].as_array().unwrap();
    for feature in ["camera", "ffmpeg", "preview"] {
        assert!(defaults.contains(&feature.into()), "{feature}");
    }
}

#[test]
fn effects_make_the_same_pixels() {
    let (folder, mut changed) = (stored(), Vec::new());
    for case in paragraphs("pixels.txt").concat() {
        let (name, flags) = case.split_once(' ').unwrap();
        if flags.contains(".mkv") && !cfg!(feature = "ffmpeg") {
            continue;
        }
        folder.run(&format!("-c jobs/base.toml {flags}"));
        let levels =
            distance(&folder.read("out.rgba"), &folder.read(&format!("pixels/{name}.rgba")));
        changed.extend((levels > LEVELS).then(|| format!("{name} by {levels} levels")));
    }
    assert!(changed.is_empty(), "changed: {changed:?}");
}

#[test]
fn a_job_file_sets_the_span_the_colours_and_the_engine() {
    let folder = stored();
    folder.write("jobs/graded.yuv", "to be replaced");
    assert_eq!(folder.trilane("run -c jobs/graded.toml").expect(0).err, "");
    let levels = distance(&folder.read("jobs/graded.yuv"), &folder.read("pixels/graded.yuv"));
    assert!(levels <= LEVELS, "changed by {levels} levels");

    let trace = folder.json("jobs/trace.json");
    let setting = trace.as_array().unwrap().iter().find(|event| event["name"] == "setting");
    let expected = serde_json::json!({"threading": "worker", "upload": "direct", "ring": 2,
        "readback": "direct", "kernels": "plain", "transfers_timed": false});
    json::assert_holds(&setting.unwrap()["args"], &expected, "setting");
    assert_eq!(folder.json("jobs/stats.json")["frames_out"], 2);
}

#[cfg(feature = "ffmpeg")]
#[test]
fn a_job_file_sets_the_codec_and_the_steering() {
    let folder = stored();
    folder.trilane("run -c jobs/live.toml").expect(0).says("input: 64x36");
    let stream = folder.probe("jobs/live.mkv", "v", "stream=codec_name,profile");
    assert_eq!(stream, ["h264,Constrained Baseline"]);
}

#[test]
fn a_job_file_for_a_camera_is_read_to_its_end() {
    // The whole file is checked before the input is opened, which then refuses a camera's keys.
    let outcome = stored().trilane("run -c jobs/camera.toml -i pattern:bars");
    outcome.expect(2).says("only for cameras");
}

#[test]
fn job_files_open_in_each_encoding() {
    let folder = stored();
    for encoding in ["utf-16", "windows-1252"] {
        folder.run(&format!("-c jobs/{encoding}.toml"));
        assert_eq!(folder.read(&format!("jobs/{encoding}-é.rgb")), folder.read("in.rgb"));
    }
}

#[test]
fn a_stored_trace_gives_the_same_report() {
    let folder = stored();
    folder.shell("$trilane report trace.json --json >now.json").expect(0);
    let (now, mut then) = (folder.json("now.json"), folder.json("report.json"));
    // Advice is for people, and its words may change.
    then.as_object_mut().unwrap().remove("advice").unwrap();
    json::assert_holds(&now, &then, "report");
}
