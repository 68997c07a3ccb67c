//! Every strategy and threading mode gives the same bytes, and does what its name says.

use std::collections::{BTreeSet, HashSet};

use serde_json::Value;
use trilane::{Readback, Upload, glow};

use crate::rig::{Call, DISGUISED, Folder, LLVMPIPE, OLD, RASPBERRY_PI, SOFTPIPE, ZINK};

fn names(list: &Value) -> Vec<&str> {
    list["supported"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect()
}

/// Flags that between them have every upload and every readback of the GPU in every mode.
pub fn engines(gpu: &Value) -> Vec<String> {
    let (uploads, readbacks) = (names(&gpu["upload"]), names(&gpu["readback"]));
    let mut engines = Vec::new();
    for (shift, mode) in names(&gpu["threading"]).into_iter().enumerate() {
        for (upload, readback) in uploads.iter().zip(readbacks.iter().cycle().skip(shift)) {
            engines.push(format!("--threading {mode} --upload {upload} --readback {readback}"));
        }
    }
    engines
}

pub fn all_give_the_same_bytes(folder: Folder, least_uploads: usize, least_readbacks: usize) {
    let gpu = folder.gpu();
    assert!(names(&gpu["upload"]).len() >= least_uploads, "{gpu}");
    assert!(names(&gpu["readback"]).len() >= least_readbacks, "{gpu}");
    folder.footage("in.y4m", "75x43", "yuv420p", 24);
    let job = "-i in.y4m -o out.yuv -o out.rgb --stats stats.json --gl-debug";
    folder.run(job);
    let expected = [folder.decode("in.y4m"), folder.read("out.rgb")];
    for (engine, ring) in engines(&gpu).iter().zip([3, 1, 2, 5, 3].iter().cycle()) {
        let outcome = folder.run(&format!("{job} {engine} --ring {ring}"));
        assert!(["out.yuv", "out.rgb"].map(|name| folder.read(name)) == expected, "{engine}");
        let stats = folder.json("stats.json");
        assert_eq!(stats["gl_errors"], 0, "{engine}: {}", outcome.err);
        let flag = |key| format!("--{key} {}", stats[key].as_str().unwrap());
        assert_eq!(["threading", "upload", "readback"].map(flag).join(" "), *engine);
    }
}

#[test]
#[ignore = "slow"]
fn all_give_the_same_bytes_on_llvmpipe() {
    all_give_the_same_bytes(Folder::on(LLVMPIPE), 13, 8);
}

#[test]
#[ignore = "slow"]
fn all_give_the_same_bytes_on_softpipe() {
    all_give_the_same_bytes(Folder::on(SOFTPIPE), 9, 4);
}

#[test]
#[ignore = "slow"]
fn all_give_the_same_bytes_on_zink() {
    all_give_the_same_bytes(Folder::on(ZINK), 11, 7);
}

#[test]
fn all_give_the_same_bytes_without_buffer_storage() {
    all_give_the_same_bytes(Folder::on(OLD), 9, 4);
}

#[test]
#[ignore = "slow"]
fn all_give_the_same_bytes_within_a_raspberry_pis_limits() {
    all_give_the_same_bytes(Folder::on(RASPBERRY_PI), 12, 6);
}

#[test]
fn frames_are_read_in_place_where_memory_is_shared_and_there_is_something_to_draw() {
    let job = "run -i pattern:bars --frames 1 -o null";
    for (driver, flags, upload) in [
        (LLVMPIPE, "-e color", "in-place"),
        (LLVMPIPE, "", "persistent"),
        (DISGUISED, "-e color", "persistent"),
    ] {
        let outcome = Folder::on(driver).trilane(&format!("{job} -v {flags}"));
        outcome.expect(0).says(&format!("upload {upload},"));
    }
    let outcome = Folder::on(RASPBERRY_PI)
        .trilane(&format!("{job} --input-size 1920x1080 --upload in-place"));
    outcome.says("a buffer texture of 129600 texels").fails("has 65536 at most");
}

fn bits(access: u32) -> String {
    let names =
        ["read", "write", "range", "buffer", "explicit", "unsync", "persistent", "coherent"];
    let set = (0..).zip(names).filter(|(bit, _)| access >> bit & 1 == 1);
    set.map(|(_, name)| name).collect::<Vec<_>>().join("+")
}

/// What a lane did to move data, in the order of first occurrence.
fn doings(calls: &[Call], thread: &str) -> String {
    let mut seen = Vec::new();
    for call in calls.iter().filter(|call| call.thread == thread) {
        let doing = match call.name.trim_start_matches("gl") {
            "BufferData" if call.word(0) == 0x9160 => "Pin".into(),
            "BufferData" if call.word(3) == glow::STREAM_COPY => "BufferData(copy)".into(),
            "BufferData" if !seen.contains(&"TexSubImage2D".into()) => continue,
            "BufferData" if call.arguments[2] == 0 => "BufferData(null)".into(),
            "MapBufferRange" => {
                format!(
                    "Map({}{})",
                    bits(call.word(3)),
                    if call.arguments[1] > 0 { ",on" } else { "" }
                )
            }
            "ClientWaitSync" if call.arguments[2] > 0 => "Wait".into(),
            "MemoryBarrier" if call.word(0) == glow::CLIENT_MAPPED_BUFFER_BARRIER_BIT => {
                "Barrier".into()
            }
            name @ ("BufferSubData"
            | "UnmapBuffer"
            | "InvalidateBufferData"
            | "TexSubImage2D"
            | "FlushMappedBufferRange"
            | "GetTexImage"
            | "ReadPixels"
            | "CopyBufferSubData") => name.to_owned(),
            _ => continue,
        };
        if !seen.contains(&doing) {
            seen.push(doing);
        }
    }
    seen.join(" ")
}

#[test]
fn each_upload_strategy_makes_its_own_calls() {
    let expected = [
        "TexSubImage2D",
        "BufferSubData TexSubImage2D",
        "BufferSubData TexSubImage2D BufferData(null)",
        "Map(write) UnmapBuffer TexSubImage2D",
        "Map(write+buffer) UnmapBuffer TexSubImage2D",
        "Map(write+range) UnmapBuffer TexSubImage2D Map(write+range,on)",
        "InvalidateBufferData Map(write) UnmapBuffer TexSubImage2D",
        "Map(write+explicit) FlushMappedBufferRange UnmapBuffer TexSubImage2D",
        "Map(write+unsync) UnmapBuffer TexSubImage2D Map(write+unsync,on) Wait",
        "Map(read+write+persistent+coherent) TexSubImage2D Wait",
        "Map(read+write+explicit+persistent) FlushMappedBufferRange TexSubImage2D Wait",
        "Pin TexSubImage2D Wait",
        "Map(read+write+persistent+coherent) Wait",
    ];
    assert_eq!(expected.iter().collect::<HashSet<_>>().len(), Upload::ALL.len());
    for (upload, expected) in Upload::ALL.iter().zip(expected) {
        let calls = Folder::record(LLVMPIPE, &format!("--upload {upload}"), 6);
        assert_eq!(doings(&calls, "capture"), expected, "{upload}");
    }
}

#[test]
fn each_readback_strategy_makes_its_own_calls() {
    let expected = [
        "GetTexImage",
        "Wait Map(read) UnmapBuffer",
        "GetTexImage Wait Map(read) UnmapBuffer",
        "BufferData(copy) GetTexImage CopyBufferSubData Wait Map(read) UnmapBuffer",
        "Map(read+persistent+coherent) GetTexImage Wait",
        "Map(read+persistent) GetTexImage Barrier Wait",
        "Pin GetTexImage Wait",
        "Map(read+write+persistent+coherent) Wait",
    ];
    assert_eq!(expected.iter().collect::<HashSet<_>>().len(), Readback::ALL.len());
    for (&readback, expected) in Readback::ALL.iter().zip(expected) {
        let calls = Folder::record(LLVMPIPE, &format!("--readback {readback}"), 6);
        assert_eq!(doings(&calls, "playout"), expected, "{readback}");
        assert_eq!(
            doings(&calls, "render").contains("ReadPixels"),
            readback == Readback::ReadPixels
        );
    }
}

#[test]
fn each_threading_mode_has_its_own_threads_and_contexts() {
    let lanes = ["capture", "playout", "render"];
    for (mode, contexts, with_gl, with_files) in [
        ("shared", 3, &lanes[..], &lanes[..2]),
        ("worker", 1, &lanes[2..], &lanes[..2]),
        ("single", 1, &lanes[2..], &lanes[2..]),
    ] {
        let calls = Folder::record(LLVMPIPE, &format!("--threading {mode} -e color"), 6);
        let threads = |is_kind: fn(&str) -> bool| {
            let of_kind = calls.iter().filter(|call| is_kind(&call.name) && call.thread != "probe");
            Vec::from_iter(of_kind.map(|call| call.thread.as_str()).collect::<BTreeSet<_>>())
        };
        assert_eq!(calls.iter().filter(|call| call.name == "eglCreateContext").count(), contexts);
        assert_eq!(threads(|name| name.starts_with("gl")), with_gl, "{mode}");
        assert_eq!(threads(|name| ["readv", "writev"].contains(&name)), with_files, "{mode}");
    }
}

#[test]
fn one_thread_writes_a_frame_while_the_next_is_on_the_gpu() {
    let calls = Folder::record(LLVMPIPE, "--threading single", 3);
    let io = calls.iter().filter(|call| call.name.ends_with('v') && !call.name.starts_with("gl"));
    assert_eq!(io.map(|call| &call.name[..1]).collect::<String>(), "rrwrwrw");
}

#[test]
fn a_driver_without_buffer_storage_has_other_defaults_and_says_what_it_has() {
    let folder = Folder::on(OLD);
    let job = "run -i pattern:bars --input-size 16x16 --frames 1 -e color:hue=9 -o null";
    folder.trilane(&format!("{job} -v")).expect(0).says("upload unsynchronized, readback pbo");
    folder.trilane(&format!("{job} --upload persistent")).fails("it has direct, subdata, orphan");
    folder.trilane(&format!("{job} --readback persistent")).fails("needs GL_ARB_buffer_storage");
    assert!(folder.trilane("devices").text().contains(" pbo* staged"));
}

#[test]
fn a_driver_that_refuses_shared_contexts_gets_workers_and_a_warning() {
    let folder = Folder::on(LLVMPIPE).spying(&[("SPY_REFUSE_SHARING", "1")]);
    let job = "-i pattern:bars --input-size 16x16 --frames 4 -o null --stats stats.json";
    folder.run(job).says("warning: the GL driver refuses shared contexts");
    let stats = folder.json("stats.json");
    assert!(stats["threading"] == "worker" && stats["frames_out"] == 4, "{stats}");
    folder.trilane(&format!("run -y {job} --threading shared")).fails("it has worker, single");
    assert_eq!(names(&folder.gpu()["threading"]), ["worker", "single"]);
}

#[test]
fn a_gpu_is_picked_by_its_number() {
    let folder = Folder::new();
    let job = "-i pattern:bars --input-size 16x16 --frames 1 -o null --stats stats.json --gpu";
    folder.run(&format!("{job} 0"));
    assert_eq!(folder.json("stats.json")["renderer"], folder.gpu()["renderer"]);
    folder.trilane(&format!("run -y {job} 99")).expect(2).says("there is no GPU 99");
}
