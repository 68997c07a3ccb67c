//! What a run chooses for a graphics card, from figures that the test gives it.

use std::fs;

use serde_json::{Value, json};

use crate::rig::{DISGUISED, Folder, LLVMPIPE, card, distance, noise};

/// The statistics of `job` on 14 frames of noise, which it must leave as they are, and what it said.
#[track_caller]
fn run(folder: &Folder, job: &str) -> (Value, String) {
    let video = noise(1, 14 * 32 * 12);
    folder.write("in.yuv", &video);
    let outcome =
        folder.run(&format!("-i in.yuv --input-size 32x8 -o out.yuv -v --stats stats.json {job}"));
    if !job.contains("--realtime") {
        assert!(distance(&folder.read("out.yuv"), &video) <= 1, "{job}");
    }
    (folder.json("stats.json"), outcome.err)
}

fn chosen(stats: &Value) -> Value {
    json!([
        stats["threading"],
        stats["upload"],
        stats["readback"],
        stats["compute_passes"],
        stats["batch"]
    ])
}

/// Like an H200, but a thousand times as slow, so that this machine's passes are as light as there.
fn slow_h200() -> Value {
    let mut figures = card::h200();
    for way in ["one_context", "three_contexts", "in_place"] {
        for time in figures[way].as_object_mut().unwrap().values_mut() {
            *time = (time.as_f64().unwrap() * 1e3).into();
        }
    }
    figures["kernel_ms"] = 970.into();
    figures
}

#[test]
fn a_light_file_job_takes_one_context_where_that_is_faster_and_says_why() {
    let folder = Folder::on_card(DISGUISED, Some(slow_h200()));
    for (job, expected, why) in [
        (
            "-e color",
            json!(["worker", "in-place", "in-place", 1, 1]),
            "works on the frames in place",
        ),
        (
            "-e vignette:0",
            json!(["worker", "in-place", "in-place", 1, 1]),
            "works on the frames in place",
        ),
        (
            "-e sharpen:0.001",
            json!(["worker", "persistent", "in-place", 2, 1]),
            "one context: the passes take",
        ),
        (
            "",
            json!(["worker", "persistent", "persistent", 0, 1]),
            "one context: the passes take 0.00 ms",
        ),
        (
            "-e color --passes draw",
            json!(["worker", "persistent", "persistent", 0, 1]),
            "ms in three",
        ),
        ("-e color --readback pbo", json!(["worker", "persistent", "pbo", 1, 1]), "ms in three"),
        (
            "-e color --realtime",
            json!(["shared", "persistent", "persistent", 1, 1]),
            "computes at 29.1 times",
        ),
        (
            "-e color --watch",
            json!(["shared", "persistent", "persistent", 1, 1]),
            "passes are compute shaders",
        ),
        (
            "-e color --threading shared",
            json!(["shared", "persistent", "persistent", 1, 4]),
            "4 frames in each hand-over",
        ),
        (
            "-e color --threading shared --ring 1",
            json!(["shared", "persistent", "persistent", 1, 1]),
            "passes compute",
        ),
    ] {
        let (stats, said) = run(&folder, job);
        assert_eq!(chosen(&stats), expected, "{job}: {said}");
        assert!(said.contains(why), "{job}: {said}");
    }
}

#[test]
fn three_contexts_stay_where_they_are_as_fast() {
    let mut even = slow_h200();
    (even["three_contexts"], even["in_place"]) = (even["one_context"].clone(), Value::Null);
    let (stats, said) = run(&Folder::on_card(DISGUISED, Some(even)), "-e color --ring 1");
    assert_eq!(chosen(&stats), json!(["shared", "persistent", "persistent", 1, 1]), "{said}");
    assert!(said.contains("three contexts: the passes take"), "{said}");
    let (stats, said) = run(&Folder::on(DISGUISED), "-e color");
    assert_eq!(chosen(&stats), json!(["shared", "persistent", "persistent", 0, 1]), "{said}");
}

#[test]
fn a_batch_is_no_reason_to_keep_three_contexts() {
    let mut figures = slow_h200();
    figures["three_contexts"] = json!({"small_ms": 300, "large_ms": 540, "loaded_ms": 1480});
    figures["in_place"] = Value::Null;
    let (stats, said) = run(&Folder::on_card(DISGUISED, Some(figures)), "-e color");
    assert_eq!(chosen(&stats), json!(["worker", "persistent", "persistent", 1, 1]), "{said}");
}

#[test]
fn where_three_contexts_can_win_a_filter_does_not_store_in_place() {
    let mut figures = slow_h200();
    figures["three_contexts"] = json!({"small_ms": 160, "large_ms": 540, "loaded_ms": 1000});
    let (stats, said) = run(&Folder::on_card(DISGUISED, Some(figures)), "-e sharpen:0.001");
    assert_eq!(stats["readback"], "persistent", "{said}");
}

#[test]
fn timing_the_passes_leaves_no_trace_in_what_effects_remember() {
    let counter = "vec4 effect(vec2 uv) { return texture(PREVIOUS, uv) + vec4(0.2); }";
    let folder = Folder::on_card(DISGUISED, Some(slow_h200()));
    folder.write("counter.glsl", counter);
    let input = "-i pattern:bars --input-size 1x1 --input-format rgb24 --frames 3";
    folder.run(&format!("{input} -e counter.glsl -o out.rgb -v")).says("the passes take");
    assert_eq!(folder.read("out.rgb"), [[51; 3], [102; 3], [153; 3]].concat());
}

#[test]
fn no_frame_is_left_in_an_unfinished_batch() {
    let folder = Folder::on_card(DISGUISED, Some(slow_h200()));
    let video = noise(1, 14 * 32 * 12);
    let frames: Vec<_> = video.chunks(32 * 12).collect();
    folder.write("in.yuv", &video);
    let job = "-i in.yuv --input-size 32x8 --input-rate 10 -o out.yuv --threading shared -v";
    for (more, expected) in [
        ("--frames 1", frames[0].to_vec()),
        ("--frames 9 --ring 2", frames[..9].concat()),
        ("-e fps:30", frames.iter().flat_map(|frame| frame.repeat(3)).collect()),
    ] {
        folder.run(&format!("{job} {more}")).says("4 frames in each hand-over");
        assert!(folder.read("out.yuv") == expected, "{more}");
    }
    // The frames before a fault in the input still go out.
    let marked = frames[..6].iter().flat_map(|frame| [b"FRAME\n", *frame].concat());
    let damaged = b"YUV4MPEG2 W32 H8 F25:1\n".iter().copied().chain(marked).chain(*b"JUNK\n");
    folder.write("in.y4m", damaged.collect::<Vec<_>>());
    folder
        .trilane("run -i in.y4m -o cut.yuv --threading shared -v")
        .expect(1)
        .says("4 frames in each");
    assert!(folder.read("cut.yuv") == frames[..6].concat());
}

#[test]
#[ignore = "slow"]
fn a_card_is_measured_once_and_again_only_if_its_figures_are_lost_or_old() {
    let folder = Folder::on_card(DISGUISED, None);
    let is_measured = || run(&folder, "-e color").1.contains("measured the GPU in");
    assert!(is_measured() && !is_measured());
    let mut stored: Value =
        serde_json::from_slice(&fs::read(folder.cache_file()).unwrap()).unwrap();
    let figures = stored.as_object_mut().unwrap().values_mut().next().unwrap();
    for way in ["one_context", "three_contexts", "in_place"] {
        assert!(figures[way]["loaded_ms"].as_f64() > Some(0.0), "{figures}");
    }
    figures["measured"] = 0.into();
    for content in [stored.to_string(), "{\"half".into()] {
        fs::write(folder.cache_file(), content).unwrap();
        assert!(is_measured());
    }
}

#[test]
fn a_job_runs_although_its_card_cannot_be_remembered() {
    let folder = Folder::on_card(DISGUISED, None);
    fs::write(folder.cache_file().parent().unwrap(), "a file in the folder's place").unwrap();
    assert!(run(&folder, "-e color").1.contains("it cannot be remembered"));
}

#[test]
fn software_gl_is_not_measured() {
    let folder = Folder::on_card(LLVMPIPE, None);
    assert_eq!(
        chosen(&run(&folder, "-e color").0),
        json!(["shared", "in-place", "persistent", 0, 1])
    );
    assert!(!folder.cache_file().exists());
}
