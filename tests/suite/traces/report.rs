//! `trilane report`, and the bottleneck in a run's summary.

use std::{thread, time::Duration};

use serde_json::{Value, json};
use trilane::{Overwrite, PendingFile, Pipeline, PixelFormat, Report, Stage, TraceOptions};

use crate::rig::{
    DISGUISED, Feed, Folder, Keep, LLVMPIPE, Outcome, TRILANE, project, signal, stream,
};

fn report(folder: &Folder, trace: &str) -> Value {
    serde_json::from_slice(&folder.trilane(&format!("report {trace} --json")).expect(0).out)
        .unwrap()
}

#[test]
fn a_slow_source_and_a_slow_sink_are_named() {
    let folder = Folder::new();
    for slow in [Stage::Source, Stage::Sink] {
        let pause =
            move |stage| thread::sleep(Duration::from_millis(if stage == slow { 30 } else { 0 }));
        let source = Feed::boxed(stream(4, 4, PixelFormat::Gray), move |_| {
            pause(Stage::Source);
            Ok(Some(vec![0; 16]))
        });
        let check = Box::new(move |_| {
            pause(Stage::Sink);
            Ok(())
        });
        let trace =
            TraceOptions::new(PendingFile::new(folder.path("t.json"), Overwrite::Replace).unwrap());
        let pipeline = Pipeline::new(source).sink(Box::new(Keep { check, ..Keep::default() }));
        assert_eq!(pipeline.frames(20).trace(trace).run().unwrap().bottleneck, Some(slow));
        let report = Report::read(&folder.path("t.json")).unwrap();
        assert_eq!((report.bottleneck, report.frames), (slow, 20));
        assert!(report.stages[slow as usize].cpu_ms >= 29.0, "{report:?}");
    }
}

#[test]
fn a_heavy_shader_is_named_and_the_transfers_behind_it_are_neither_blamed_nor_overlap() {
    let folder = Folder::on(LLVMPIPE);
    let chain = format!("-e {} ", project("configs/warm.cube").display()).repeat(4);
    let job =
        format!("-i pattern:bars --input-size 640x360 {chain} --kernels plain --frames 12 -o null");
    for engine in
        ["", "--threading worker", "--threading single --readback direct", "--readback read-pixels"]
    {
        folder.run(&format!("{job} {engine}")).says("bottleneck: render");
        folder.run(&format!("{job} {engine} --trace t.json"));
        let report = report(&folder, "t.json");
        assert_eq!(report["bottleneck"], "render", "{engine}");
        assert!(report["speedup"].as_f64().unwrap() < 1.2, "{engine}: {report}");
        for side in ["cpu_overlap", "gpu_overlap"] {
            let several = ["two", "three"].map(|lanes| report[side][lanes].as_f64().unwrap());
            assert!(several[0] + several[1] < 0.1, "{engine}: {report}");
        }
    }
}

#[test]
fn on_hardware_a_call_that_spins_behind_a_draw_is_not_blamed() {
    let folder = Folder::new();
    let mut events = made_up(8);
    for event in events.as_array_mut().unwrap().iter_mut().filter(|event| event["ph"] == "X") {
        match event["tid"].as_u64() {
            Some(5) => event["dur"] = 4000.into(),
            Some(3 | 6) => event["ts"] = (event["ts"].as_u64().unwrap() + 3000).into(),
            _ => {}
        }
    }
    // Each readback call lasts from the start of the draw to the end of its own millisecond.
    let call = |frame: u32| json!({"ph": "X", "cat": "trilane", "name": "readback", "ts": 8000 * frame + 2000, "dur": 5000, "tdur": 5000, "args": {"frame": frame}});
    events.as_array_mut().unwrap().extend((0..10).map(call));
    folder.write("t.json", events.to_string());
    let report = report(&folder, "t.json");
    assert!(report["bottleneck"] == "render" && report["speedup"] == 1.0, "{report}");
}

#[test]
fn a_slow_transfer_is_named() {
    for (call, stage) in [("glTexSubImage2D", "upload"), ("glGetTexImage", "readback")] {
        for driver in [LLVMPIPE, DISGUISED] {
            let folder = Folder::on(driver).spying(&[("SPY_SLOW", call)]);
            let job =
                "-i pattern:bars --input-size 64x36 -e color --frames 12 -o null --trace t.json";
            folder.run(&format!("{job} --upload persistent")).says(&format!("bottleneck: {stage}"));
            assert_eq!(report(&folder, "t.json")["bottleneck"], stage);
        }
    }
}

/// Ten frames, each stage of which takes a millisecond, a frame starting every `period` of them.
fn made_up(period: u32) -> Value {
    let setting = json!({"format": 1, "renderer": "<R&D>\u{1b}[31m", "threading": "shared", "upload_bytes": 2_000_000});
    let mut events = vec![json!({"ph": "i", "cat": "trilane", "name": "setting", "args": setting})];
    for (tid, name) in [(4, "GPU upload"), (5, "GPU render"), (6, "GPU readback")] {
        events.push(json!({"ph": "M", "tid": tid, "name": "thread_name", "args": {"name": name}}));
    }
    for frame in 0..10 {
        let steps = [
            ("trilane", "read", 1),
            ("gpu", "", 4),
            ("gpu", "", 5),
            ("gpu", "", 6),
            ("trilane", "write", 3),
        ];
        for (step, (cat, name, tid)) in (0..).zip(steps) {
            let (ts, args) = (1000 * (frame * period + step), json!({"frame": frame}));
            events.push(json!({"ph": "X", "cat": cat, "name": name, "tid": tid, "ts": ts, "dur": 1000, "args": args}));
        }
        let (ts, args) = (1000 * frame * period, json!({"frame": frame}));
        events.push(json!({"ph": "X", "cat": "trilane", "name": "upload", "ts": ts, "dur": 0, "args": args}));
        events.push(
            json!({"ph": "C", "cat": "trilane", "name": "latency", "args": {"ms": frame + 1}}),
        );
    }
    events.into()
}

#[test]
fn the_figures_are_those_worked_out_by_hand() {
    let folder = Folder::new();
    // In turn the frames take 50 ms. Overlapped they take 14, with all three engines busy for 8.
    for (period, expected) in [
        (5, [1.0, 0.6, 0.0, 0.0, 0.4]),
        (1, [50.0 / 14.0, 2.0 / 14.0, 8.0 / 14.0, 6.0 / 14.0, 20.0 / 14.0]),
    ] {
        folder.write("t.json", json!({"other": [1], "traceEvents": made_up(period)}).to_string());
        let report = report(&folder, "t.json");
        let keys = [
            "/speedup",
            "/gpu_overlap/one",
            "/gpu_overlap/three",
            "/cpu_overlap/two",
            "/upload_gb_per_s/average",
        ];
        for (key, expected) in keys.into_iter().zip(expected) {
            assert!(
                (report.pointer(key).unwrap().as_f64().unwrap() - expected).abs() < 1e-9,
                "{key}: {report}"
            );
        }
        assert_eq!(report["upload_gb_per_s"]["while_busy"], 2.0);
        assert_eq!(report["latency_ms"], json!({"p50": 5.0, "p99": 10.0}));
        assert_eq!(report["lanes"][0]["busy_ms"], 10.0);
    }
}

/// The advice for `events`, whose setting gets `more` keys, and the rest of the report.
fn advised(mut events: Value, more: Value) -> (String, Value) {
    events[0]["args"].as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    // A stage's times are shared out over its calls.
    for (frame, name) in (0..10).flat_map(|frame| [(frame, "render"), (frame, "readback")]) {
        let call = json!({"ph": "X", "cat": "trilane", "name": name, "ts": 5000 * frame, "dur": 0, "args": {"frame": frame}});
        events.as_array_mut().unwrap().push(call);
    }
    let folder = Folder::new();
    folder.write("t.json", events.to_string());
    (folder.trilane("report t.json").expect(0).text(), report(&folder, "t.json"))
}

#[test]
fn a_contexts_wait_for_its_turn_is_no_transfer_time_and_the_bus_is_the_measure() {
    let mut events = made_up(5);
    // Each readback's timer runs through the draw before it, which is now the longest stage.
    for event in events.as_array_mut().unwrap().iter_mut().filter(|event| event["ph"] == "X") {
        let start = event["ts"].as_u64().unwrap();
        match event["tid"].as_u64() {
            Some(5) => event["dur"] = 1500.into(),
            Some(6) => (event["ts"], event["dur"]) = ((start - 1000).into(), 2000.into()),
            _ => {}
        }
    }
    let (_, unknown) = advised(events.clone(), json!({}));
    assert!(
        unknown["stages"][3]["gpu_ms"] == 2.0 && unknown["bottleneck"] == "readback",
        "{unknown}"
    );

    let card = json!({"transfers_alone_ms": [1.0, 0.25], "bus_gb_per_s": [4.0, 8.0], "readback_bytes": 2_000_000});
    let (text, report) = advised(events, card);
    assert_eq!([&report["stages"][3]["gpu_ms"], &report["stages"][3]["turn_ms"]], [0.25, 1.75]);
    assert!(report["bottleneck"] == "render" && report["gpu_overlap"]["two"] == 0.0, "{report}");
    assert_eq!(report["readback_gb_per_s"], json!({"average": 0.4, "while_busy": 8.0, "bus": 8.0}));
    for words in
        ["10% of the bus's 4.0", "1.75 waiting for its turn", "The hand-overs set the pace"]
    {
        assert!(text.contains(words), "{words} in:\n{text}");
    }
}

#[test]
fn a_traced_run_on_a_card_says_what_its_transfers_take_alone() {
    let folder = Folder::on(DISGUISED).spying(&[("SPY_SLOW", "glGetTexImage")]);
    folder.run(
        "-i pattern:bars --input-size 64x36 --input-format gray --frames 4 -o null --trace t.json",
    );
    let trace = folder.json("t.json");
    let setting =
        &trace.as_array().unwrap().iter().find(|event| event["name"] == "setting").unwrap()["args"];
    assert!(setting["transfers_alone_ms"][1].as_f64() >= Some(10.0), "{setting}");
    assert_eq!(report(&folder, "t.json")["upload_gb_per_s"]["bus"], 12.0);
}

#[test]
fn a_disk_is_blamed_only_if_the_thread_waits() {
    for (name, subject) in [("read", "The source"), ("write", "The output")] {
        for (running, cause) in [(3900, "it is the CPU that limits it"), (100, "mostly waits")] {
            let mut events = made_up(5);
            for event in
                events.as_array_mut().unwrap().iter_mut().filter(|event| event["name"] == name)
            {
                (event["dur"], event["tdur"]) = (4000.into(), running.into());
            }
            let (text, _) = advised(events, json!({}));
            assert!(text.contains(&format!("{subject} sets the pace, and {cause}")), "{text}");
            assert_eq!(text.contains("its disk"), running == 100, "{text}");
        }
    }
}

#[test]
fn a_card_that_draws_nearly_all_the_time_is_not_said_to_lack_a_copy_engine() {
    for (draw, gain) in [(1, 1.0), (50, 29.0)] {
        let mut events = made_up(draw + 4);
        for event in events.as_array_mut().unwrap().iter_mut().filter(|event| event["ph"] == "X") {
            match event["tid"].as_u64() {
                Some(5) => event["dur"] = (1000 * draw + 1).into(),
                Some(6) => {
                    event["ts"] = (event["ts"].as_u64().unwrap() + 1000 * u64::from(draw)).into()
                }
                _ => {}
            }
        }
        let card = json!({"transfers_timed": true, "passes": "draw", "compute_gain": gain});
        let (text, _) = advised(events, card);
        assert_eq!(text.contains("no copy engine"), draw == 1, "{text}");
        assert_eq!(text.contains("--passes compute"), gain > 1.0, "{text}");
    }
}

#[test]
fn only_what_the_driver_says_again_and_again_is_passed_on() {
    let mut events = made_up(1);
    let say = |text: String| json!({"ph": "i", "cat": "trilane", "name": "GL performance", "args": {"text": text}});
    let recompiled = (0..20)
        .map(|n| format!("Vertex shader in program {n} is being recompiled based on GL state."));
    let stalled = vec!["Pixel transfer is synchronized with 3D rendering.".to_owned(); 10];
    events.as_array_mut().unwrap().extend(recompiled.chain(stalled).map(say));
    let (text, _) = advised(events.clone(), json!({}));
    assert!(text.contains("said (10x): Pixel transfer") && !text.contains("recompiled"), "{text}");
    assert!(!advised(events, json!({"threading": "worker"})).0.contains("The driver said"));
}

#[test]
fn a_traces_words_stay_words_on_the_terminal_and_in_the_svg() {
    let folder = Folder::new();
    folder.write("t.json", made_up(1).to_string());
    let text = folder.trilane("report t.json --svg t.svg").expect(0).text();
    assert!(text.contains("<R&D>") && !text.contains('\x1b') && text.contains("RRRR"), "{text}");
    let parse = "import xml.etree.ElementTree as E; print(*E.parse('t.svg').getroot().itertext())";
    let words = Outcome::of(folder.command("python3", "-c").arg(parse)).expect(0).text();
    assert!(words.contains("<R&D>") && words.contains("GPU readback"), "{words}");
    folder.trilane("report t.json --svg t.svg").fails("add -y");
    folder.trilane("report t.json -y --svg t.json").expect(2);
}

#[test]
fn a_trace_cut_off_by_a_kill_or_anywhere_else_is_read() {
    let folder = Folder::new();
    let job = "run -i pattern:bars --input-size 64x36 -e color -o null --trace t.json";
    let child = folder.command(TRILANE, job).spawn().unwrap();
    folder.wait_for("t.json", 1_000_000);
    signal(&child, "KILL");
    Outcome::after(child);
    let whole = folder.read("t.json");
    for length in [whole.len(), 500_001, 99_999, 30_303] {
        folder.write("cut.json", &whole[..length]);
        let report = report(&folder, "cut.json");
        assert!(report["cut_off"] == true && report["frames"].as_u64().unwrap() > 0, "{report}");
    }
}

#[test]
fn what_is_no_trace_is_refused() {
    let folder = Folder::new();
    let deep = "[".repeat(100_000);
    for text in ["", "Dear reader", "{}", "[1, 2]", r#"[{"ph":"X","ts":1,"dur":2}]"#, &deep] {
        folder.write("t.json", text);
        folder.trilane("report t.json").fails("t.json is not a trace");
    }
    folder.trilane("report /dev/zero").fails("not a trace");
    folder.trilane("report missing.json").fails("No such file");
    folder.write("t.json", made_up(1).to_string().replace(r#""format":1"#, r#""format":99"#));
    folder.trilane("report t.json").fails("update trilane");
}

#[test]
fn the_sample_traces_are_one_serial_and_one_overlapped() {
    let speedup =
        |name: &str| Report::read(&project(&format!("traces/{name}.json"))).unwrap().speedup;
    assert!(speedup("serial") <= 1.01 && speedup("overlapped") > 1.2);
}

#[test]
fn the_sample_trace_of_a_card_is_held_up_by_its_hand_overs() {
    let advice = Report::read(&project("traces/h200.json")).unwrap().advice;
    assert!(advice[0].starts_with("The hand-overs set the pace"), "{advice:?}");
}
