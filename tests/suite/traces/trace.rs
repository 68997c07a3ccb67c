//! `--trace`, `--stats` and the progress line.

use std::process::Command;

use serde_json::Value;

use crate::rig::{DISGUISED, Folder, LLVMPIPE, Outcome, SOFTPIPE, ZINK, project};

const JOB: &str = "-i pattern:bars --input-size 64x36 -e color:hue=9 -o null";
const TRACKS: [&str; 6] =
    ["capture", "render", "playout", "GPU upload", "GPU render", "GPU readback"];

fn events(folder: &Folder, trace: &str, is_wanted: impl Fn(&Value) -> bool) -> Vec<Value> {
    folder
        .json(trace)
        .as_array()
        .unwrap()
        .iter()
        .filter(|event| is_wanted(event))
        .cloned()
        .collect()
}

/// The slices on a track that have `name`, or any name if that is empty.
fn slices(folder: &Folder, track: &str, name: &str) -> Vec<Value> {
    let named = events(folder, "t.json", |event| {
        event["name"] == "thread_name" && event["args"]["name"] == track
    });
    events(folder, "t.json", |event| {
        event["ph"] == "X"
            && event["tid"] == named[0]["tid"]
            && (name.is_empty() || event["name"] == name)
    })
}

fn ends(slice: &Value) -> [f64; 2] {
    let [start, length] = ["ts", "dur"].map(|key| slice[key].as_f64().unwrap());
    [start, start + length]
}

#[test]
fn every_frame_has_its_slices_on_six_tracks_on_every_driver() {
    for driver in [LLVMPIPE, SOFTPIPE, ZINK] {
        let folder = Folder::on(driver);
        folder.run(&format!("{JOB} --frames 7 --ring 2 --trace t.json"));
        for (track, name) in TRACKS.into_iter().zip(["upload", "render", "readback", "", "", ""]) {
            let slices = slices(&folder, track, name);
            assert_eq!(slices.len(), 7, "{track} on {driver:?}");
            for (frame, slice) in slices.iter().enumerate() {
                assert_eq!(slice["args"]["frame"], frame);
                assert!(name.is_empty() || slice["args"]["slot"] == frame % 2);
            }
        }
        assert_eq!(slices(&folder, "render", "wait: upload fence").len(), 7);
        let setting = &events(&folder, "t.json", |event| event["name"] == "setting")[0]["args"];
        assert!(setting["renderer"].as_str().unwrap().contains(driver.renderer));
        assert!(setting["label"].as_str().unwrap().contains(JOB));
    }
}

#[test]
fn each_pass_has_a_slice_and_any_name_stays_a_name() {
    let folder = Folder::new();
    let name = "a\"\\\n\u{1b}},{.cube";
    std::fs::copy(project("configs/warm.cube"), folder.path(name)).unwrap();
    let job = format!("run {JOB} -o out.rgb --frames 1 --trace t.json -e");
    Outcome::of(folder.command(crate::rig::TRILANE, &job).arg(name)).expect(0);
    let passes = slices(&folder, "GPU render", "");
    assert_eq!(passes.len(), 2);
    assert!(passes.iter().all(|pass| pass["name"].as_str().unwrap().contains(name)));
}

#[test]
fn gpu_slices_are_placed_right_by_a_clock_that_is_an_hour_off_and_drifts() {
    for rate in ["0.8", "1.25"] {
        let folder =
            Folder::on(LLVMPIPE).spying(&[("SPY_CLOCK", rate), ("SPY_SLOW", "glGetTexImage")]);
        folder.run(&format!("{JOB} --frames 25 --trace t.json"));
        // This driver draws between the call for that and the end of the readback.
        let [calls, draws, readbacks] =
            [("render", "render"), ("GPU render", ""), ("playout", "readback")]
                .map(|(track, name)| slices(&folder, track, name));
        assert_eq!(draws.len(), 25);
        for (frame, [start, end]) in draws.iter().map(ends).enumerate() {
            let bounds = [ends(&calls[frame])[0] - 500.0, ends(&readbacks[frame])[1] + 500.0];
            assert!(
                bounds[0] <= start && end <= bounds[1],
                "{frame}: {start} to {end} in {bounds:?}"
            );
        }
    }
}

#[test]
fn transfer_lanes_have_timers_only_in_a_trace_and_never_wait_for_them() {
    for (flags, expected) in
        [("", false), ("--trace t.json --no-transfer-timers", false), ("--trace t.json", true)]
    {
        let calls = Folder::record(DISGUISED, &format!("-e color {flags}"), 600);
        let lane: Vec<_> = calls.iter().filter(|call| call.thread == "capture").collect();
        assert_eq!(lane.iter().any(|call| call.name == "glQueryCounter"), expected);
        let last_upload = lane.iter().rposition(|call| call.name == "glTexSubImage2D").unwrap();
        let queries: Vec<_> = lane[..last_upload]
            .iter()
            .filter(|call| call.name.starts_with("glGetQueryObject"))
            .collect();
        assert_eq!(queries.is_empty(), !expected);
        // Results are read only after asking whether they are there, three to a question at most.
        let unasked = queries.split(|call| call.word(1) == trilane::glow::QUERY_RESULT_AVAILABLE);
        assert!(unasked.enumerate().all(|(index, reads)| reads.len() <= 3 * index.min(1)));
    }
}

#[test]
fn the_drivers_performance_messages_reach_the_trace_and_the_report() {
    let folder = Folder::on(LLVMPIPE).spying(&[("SPY_WARN", "glTexSubImage2D")]);
    folder.run(&format!("{JOB} --frames 2 --trace t.json --upload persistent"));
    let messages =
        events(&folder, "t.json", |event| event["ph"] == "i" && event["name"] == "GL performance");
    assert_eq!(messages[0]["args"]["text"], "Pixel transfer is \"synchronized\" with 3D rendering");
    assert!(folder.trilane("report t.json").expect(0).text().contains("(6x): Pixel transfer"));
}

#[test]
fn a_trace_ends_whole_at_its_limit_and_the_run_goes_on() {
    let folder = Folder::new();
    folder
        .run(&format!("{JOB} --frames 900 --trace t.json --trace-limit 1"))
        .says("limit of 1 MB")
        .says("900 frames");
    assert!((900_000..=1_000_000).contains(&folder.read("t.json").len()));
    assert!(folder.json("t.json").is_array());
}

#[test]
fn a_trace_that_cannot_be_written_never_ends_a_recording() {
    let folder = Folder::new();
    folder.shell("mkfifo unread").expect(0);
    for (trace, words) in [("/dev/full", "No space left"), ("unread", "takes no data")] {
        folder.run(&format!("{JOB} -o out.yuv --frames 200 --trace {trace}")).says(words);
        assert_eq!(folder.read("out.yuv").len(), 200 * 64 * 54);
    }
}

#[test]
#[ignore = "needs the viewers that `make test-viewers` installs"]
fn viewers_load_a_trace_with_its_tracks_flows_and_counters() {
    let folder = Folder::new();
    folder.footage("in.y4m", "640x360", "yuv420p", 20);
    folder.run("-i in.y4m -e color:hue=9 -o out.y4m --trace t.json");
    let viewer = |mut command: Command| {
        let shown = Outcome::of(&mut command).expect(0).text();
        let rows = shown.lines().filter_map(|row| row.split_once('\t'));
        rows.map(|(name, rest)| {
            (name.to_owned(), rest.split('\t').next().unwrap().parse().unwrap())
        })
        .collect()
    };
    let perfetto = |sql: Option<&str>| {
        let mut command = folder.command(project("target/venv/bin/python").to_str().unwrap(), "");
        command.arg(project("scripts/open-trace.py")).args(["t.json", "shot.png"]).args(sql);
        viewer(command)
    };
    let mut node = folder.command("node", "");
    node.args([project("tests/suite/devtools.mjs"), project("target/node"), folder.path("t.json")]);

    let both: [std::collections::BTreeMap<String, u32>; 2] = [perfetto(None), viewer(node)];
    for tracks in both {
        assert!(tracks.len() == 6 && TRACKS.iter().all(|track| tracks[*track] >= 20), "{tracks:?}");
    }
    let counts = perfetto(Some(
        "select 'flows' as a, count(*) as n from flow union select 'counters', count(*) from counter_track",
    ));
    assert_eq!((counts["flows"], counts["counters"]), (4 * 20, 4));
}

#[test]
fn stats_have_every_key_of_the_contract() {
    let folder = Folder::new();
    folder.run(&format!("{JOB} --frames 9 --stats stats.json")).says("9 frames in");
    let stats = folder.json("stats.json");
    let counts = [("frames_in", 9), ("frames_out", 9), ("frames_dropped", 0), ("ring", 3)];
    for (key, value) in counts.into_iter().chain([("frames_repeated", 0), ("passes", 1)]) {
        assert_eq!(stats[key], value, "{key}");
    }
    for key in ["renderer", "threading", "upload", "readback"] {
        assert!(!stats[key].as_str().unwrap().is_empty(), "{key}");
    }
    let [p50, p99] = ["p50", "p99"].map(|key| stats["latency_ms"][key].as_f64().unwrap());
    assert!(0.0 < p50 && p50 <= p99 && stats["fps"].as_f64().unwrap() > 0.0, "{stats}");
}

#[test]
fn progress_shows_on_a_terminal_only() {
    let folder = Folder::new();
    let slow = "(printf 'YUV4MPEG2 W2 H2\\nFRAME\\nabcdef'; until [ -s out.yuv ]; do sleep 0.1; done; \
        sleep 0.5) | $trilane run -i - -o out.yuv --frames 2";
    folder.write("job.sh", format!("rm -f out.yuv; {slow}"));
    let terminal = folder.shell("TERM=xterm script -qec 'stty cols 80; bash job.sh' /dev/null");
    let shown = terminal.expect(0).text();
    assert!(shown.contains("frame 1 of 2") && shown.contains("left"), "{shown}");
    assert_eq!(folder.shell("bash job.sh").expect(0).err.lines().count(), 1);
}
