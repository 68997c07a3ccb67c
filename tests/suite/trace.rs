//! `--trace`, `--stats` and the progress line.

use std::collections::BTreeMap;

use crate::rig::Folder;

const JOB: &str = "-i pattern:bars --input-size 64x36 -e color:hue=9 -o null";

#[test]
fn each_lane_is_a_named_thread_with_its_steps_for_every_frame() {
    let folder = Folder::new();
    folder.run(&format!("{JOB} --frames 7 --ring 2 --trace traces/run.json"));
    let trace = folder.json("traces/run.json");
    let events = trace.as_array().unwrap();
    let names = events.iter().filter(|event| event["name"] == "thread_name");
    let threads: BTreeMap<_, _> =
        names.map(|event| (event["tid"].as_u64(), event["args"]["name"].clone())).collect();
    for (lane, step) in [("capture", "upload"), ("render", "render"), ("playout", "readback")] {
        let spans = events.iter().filter(|event| event["name"] == step && event["ph"] == "B");
        let mut frames = 0;
        for span in spans {
            assert_eq!(threads[&span["tid"].as_u64()], lane);
            assert_eq!(span["args"]["frame"], frames.to_string());
            assert_eq!(span["args"]["slot"], (frames % 2).to_string());
            frames += 1;
        }
        assert_eq!(frames, 7, "{step}");
    }
    assert!(events.iter().any(|event| event["name"] == "wait: upload fence"));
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
