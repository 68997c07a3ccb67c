//! Right pixels on a software driver prove nothing about ordering, so these tests judge the real
//! stream of GL calls: is everything fenced that must be, and nothing that need not be?

mod checker;
mod commands;
mod model;
mod names;

use std::collections::{BTreeSet, HashMap};

use checker::{Fault, check};
use commands::commands;
use model::frame_time;
use trilane::{PixelFormat, glow};

use crate::{
    gpu::engines,
    rig::{DISGUISED, Folder, LLVMPIPE, OLD, card, project, spy::Call},
    shaders::mpv::blocks::COUNTER,
};

/// An effect that takes a draw and changes nothing.
const DRAW: &str = "-e color";

#[test]
#[ignore = "slow"]
fn every_strategy_in_every_mode_is_fenced() {
    for driver in [LLVMPIPE, DISGUISED, OLD] {
        let extras = [
            DRAW,
            "--ring 1 -e color",
            "--ring 2",
            "-e color --kernels plain --trace t.json",
            "-e color --passes compute",
        ];
        for (engine, extra) in engines(&Folder::on(driver).gpu()).iter().zip(extras.iter().cycle())
        {
            let faults =
                check(&commands(&Folder::record(driver, &format!("{engine} {extra}"), 12)));
            assert!(faults.is_empty(), "{engine} {extra}: {faults:#?}");
        }
    }
}

#[track_caller]
pub fn assert_fenced(calls: &[Call]) {
    let faults = check(&commands(calls));
    assert!(faults.is_empty(), "{faults:#?}");
}

#[track_caller]
fn assert_caught(calls: &[Call], fault: Fault, mut is_taken_out: impl FnMut(usize, &Call) -> bool) {
    assert_fenced(calls);
    let kept = calls.iter().enumerate().filter(|(index, call)| !is_taken_out(*index, call));
    let faults = check(&commands(&kept.map(|(_, call)| call.clone()).collect::<Vec<_>>()));
    assert!(faults.contains_key(&fault), "{faults:#?}");
}

#[test]
fn taking_out_the_wait_or_the_flush_of_any_hand_over_is_caught() {
    let calls = Folder::record(LLVMPIPE, &format!("{DRAW} --upload persistent"), 12);
    // For each wait: its place, and the place of the flush behind its fence.
    let mut hand_overs: HashMap<(&str, &str), Vec<[usize; 2]>> = HashMap::new();
    for (wait, call) in calls.iter().enumerate().filter(|(_, call)| call.name == "glWaitSync") {
        let is_its_fence =
            |other: &Call| other.name == "glFenceSync" && other.result == call.arguments[0];
        let set = calls[..wait].iter().rposition(is_its_fence).unwrap();
        let flush = (set + 1..).find(|index| calls[*index].thread == calls[set].thread).unwrap();
        if calls[set].thread != call.thread {
            hand_overs.entry((&calls[set].thread, &call.thread)).or_default().push([wait, flush]);
        }
    }
    assert_eq!(hand_overs.len(), 4);
    // Even one of them, in the middle of the run.
    for [wait, flush] in hand_overs.values().map(|all| all[5]) {
        assert_caught(&calls, Fault::Race, |index, _| index == wait);
        assert_caught(&calls, Fault::UnflushedFence, |index, _| index == flush);
    }
}

#[test]
fn taking_out_any_guard_of_mapped_memory_is_caught() {
    for (engine, thread, name, fault) in [
        ("--upload persistent", "capture", "glClientWaitSync", Fault::NoClientWait),
        ("--upload in-place", "capture", "glClientWaitSync", Fault::NoClientWait),
        ("", "render", "glClientWaitSync", Fault::NoClientWait),
        ("", "playout", "glClientWaitSync", Fault::NoClientWait),
        ("--threading worker", "render", "glClientWaitSync", Fault::NoClientWait),
        ("--upload unsynchronized", "capture", "glClientWaitSync", Fault::NoClientWait),
        ("--upload pinned", "capture", "glClientWaitSync", Fault::NoClientWait),
        ("--readback pinned", "playout", "glClientWaitSync", Fault::NoClientWait),
        ("--readback read-pixels", "playout", "glClientWaitSync", Fault::NoClientWait),
        ("--upload flush-explicit", "capture", "glFlushMappedBufferRange", Fault::NotVisible),
        ("--upload persistent-flush", "capture", "glFlushMappedBufferRange", Fault::NotVisible),
        ("--readback persistent-barrier", "playout", "glMemoryBarrier", Fault::NotVisible),
        ("--readback in-place", "playout", "glClientWaitSync", Fault::NoClientWait),
        (
            "--readback in-place --passes compute",
            "playout",
            "glClientWaitSync",
            Fault::NoClientWait,
        ),
        ("--readback in-place --passes compute", "render", "glMemoryBarrier", Fault::NotVisible),
        ("--upload map", "capture", "glUnmapBuffer", Fault::UsedWhileMapped),
    ] {
        let calls = Folder::record(LLVMPIPE, &format!("{DRAW} {engine}"), 12);
        assert_caught(&calls, fault, |_, call| call.thread == thread && call.name == name);
    }
}

#[test]
#[ignore = "slow"]
fn compute_passes_and_a_toys_buffers_are_fenced_and_a_missing_barrier_is_caught() {
    let folder = Folder::new().spying(&[("SPY_LOG", "calls.log")]);
    let fill = "//!HOOK MAIN\n//!BIND HOOKED\n//!COMPUTE 8 8\n\
        void hook() { imageStore(out_image, ivec2(gl_GlobalInvocationID), HOOKED_texOff(0)); }\n";
    folder.write("a.hook", [COUNTER, fill, fill, fill].concat());
    let toy = "//! @iChannel0 video mipmap\n//! @iChannel1 sound\n//! @iChannel2 forest\n\
        void mainImage(out vec4 o, vec2 p) { o = texture(iChannel0, p) + texture(iChannel1, p) + texture(iChannel2, p.xxy); }";
    folder.write("toy.frag", toy);
    for engine in ["--threading single", "--threading worker", "--upload persistent", "--watch"] {
        let ripples = project("shaders/examples/ripples");
        let _ = std::fs::remove_file(folder.path("calls.log"));
        folder.run(&format!("-i pattern:bars --input-size 32x8 --frames 6 -e a.hook -e toy.frag -e {} -o null {engine}", ripples.display()));
        let calls = folder.calls();
        assert_caught(&calls, Fault::NoStoreBarrier, |_, call| call.name == "glMemoryBarrier");
    }
}

#[test]
#[ignore = "slow"]
fn each_barrier_among_dispatches_is_needed_and_so_is_each_of_its_bits() {
    let folder = Folder::new().spying(&[("SPY_LOG", "calls.log")]);
    folder.write("edge.glsl", "vec4 effect(vec4 color) { return fwidth(color); }");
    let job = "-i pattern:bars --input-size 40x24 --frames 4 --passes compute -o null";
    for engine in ["--threading single", "--threading worker", "--upload persistent", "--watch"] {
        folder.run(&format!("{job} -e blur:5 -e denoise -e text:a,size=9 {engine}"));
        assert_fenced(&folder.calls());
        std::fs::remove_file(folder.path("calls.log")).unwrap();
    }
    folder.run(&format!("{job} -e blur:5 -e vignette -e edge.glsl"));
    let calls = folder.calls();
    let is_barrier = |call: &Call| call.name == "glMemoryBarrier";
    let barriers: Vec<_> = (0..calls.len()).filter(|at| is_barrier(&calls[*at])).collect();
    // The last frame's, from the one after its first dispatch on.
    let end = calls.iter().rposition(|call| call.name == "glDispatchCompute").unwrap();
    let start = calls[..end]
        .iter()
        .rposition(|call| call.name == "glWaitSync" && call.thread == "render")
        .unwrap();
    let last_frame: Vec<_> = barriers.iter().filter(|at| **at > start).skip(1).collect();
    assert!(last_frame.len() >= 4, "{last_frame:?}");
    for barrier in last_frame {
        assert_caught(&calls, Fault::NoStoreBarrier, |index, _| index == *barrier);
    }
    for bit in [
        glow::TEXTURE_FETCH_BARRIER_BIT,
        glow::SHADER_IMAGE_ACCESS_BARRIER_BIT,
        glow::TEXTURE_UPDATE_BARRIER_BIT,
    ] {
        let mut calls = calls.clone();
        barriers.iter().for_each(|at| calls[*at].arguments[0] &= !u64::from(bit));
        assert!(check(&commands(&calls)).contains_key(&Fault::NoStoreBarrier), "{bit}");
    }
}

#[test]
fn a_batch_has_one_fence_which_serves_all_its_frames() {
    let mut figures = card::usual();
    figures["three_contexts"] =
        serde_json::json!({"small_ms": 900, "large_ms": 900, "loaded_ms": 900});
    let folder = Folder::on_card(DISGUISED, Some(figures));
    let calls = folder.recording("-e color --passes compute --threading shared", 40);
    let waits: Vec<_> = (0..calls.len())
        .filter(|at| (&*calls[*at].thread, &*calls[*at].name) == ("playout", "glWaitSync"))
        .collect();
    // Ten batches, each of which may go in two if the source stalls.
    assert!((10..=20).contains(&waits.len()), "{}", waits.len());
    assert_caught(&calls, Fault::Race, |index, _| index == waits[5]);
}

/// The wait must be for a fence after the draws, and not just for any.
#[test]
fn a_frame_in_place_that_is_fenced_before_its_draws_is_caught() {
    let mut calls = Folder::record(LLVMPIPE, &format!("{DRAW} --upload in-place"), 12);
    assert_fenced(&calls);
    let is_wait = |call: &Call| call.thread == "capture" && call.name == "glClientWaitSync";
    let wait = calls.iter().rposition(is_wait).unwrap();
    let is_its_fence =
        |call: &Call| call.name == "glFenceSync" && call.result == calls[wait].arguments[0];
    let set = calls[..wait].iter().rposition(is_its_fence).unwrap();
    let draw = calls[..set].iter().rposition(|call| call.name == "glDrawArrays").unwrap();
    let fence = calls.remove(set);
    let flush = Call { name: "glFlush".into(), ..fence.clone() };
    calls.splice(draw..draw, [fence, flush]);
    assert_eq!(Vec::from_iter(check(&commands(&calls)).into_keys()), [Fault::NoClientWait]);
}

#[test]
#[ignore = "slow"]
fn no_format_takes_a_transfer_that_a_gpu_would_leave_to_the_cpu() {
    let folder = Folder::on(DISGUISED).spying(&[("SPY_LOG", "calls.log")]);
    let engines = ["", "--kernels plain --readback read-pixels"];
    for (format, engine) in
        PixelFormat::ALL.iter().flat_map(|format| engines.map(|engine| (format, engine)))
    {
        let job = format!("-i pattern:bars --input-size 21x5 --input-format {format} --frames 1");
        folder.run(&format!("{job} -o null -o null --then flip {engine}"));
        let faults = check(&commands(&folder.calls()));
        assert!(faults.is_empty(), "{format} {engine}: {faults:#?}");
    }

    let calls = Folder::record(DISGUISED, DRAW, 2);
    for (name, argument, value) in [
        ("glGetTexImage", 2, glow::RGB_INTEGER),
        ("glGetTexImage", 4, 4),
        ("glTexSubImage2D", 6, glow::RGB_INTEGER),
        ("glBufferStorage", 3, glow::MAP_WRITE_BIT | glow::MAP_PERSISTENT_BIT),
    ] {
        let mut calls = calls.clone();
        calls.iter_mut().rfind(|call| call.name == name).unwrap().arguments[argument] =
            value.into();
        assert!(check(&commands(&calls)).contains_key(&Fault::SlowTransfer), "{name} {argument}");
    }
}

#[test]
fn a_cache_of_bindings_a_leak_and_a_stray_draw_are_caught() {
    let mut calls = Folder::record(LLVMPIPE, "-e color --ring 1 --upload persistent", 12);
    // With one slot, the render lane binds the same textures at every frame.
    let first_frame = calls.iter().position(|call| call.name == "glGetTexImage").unwrap();
    let is_late = |index, call: &Call| index > first_frame && call.thread == "render";
    assert_caught(&calls, Fault::NoRebind, |index, call| {
        is_late(index, call) && call.name == "glBindTexture"
    });

    let deletions: BTreeSet<_> =
        calls.iter().map(|call| &call.name).filter(|name| name.starts_with("glDelete")).collect();
    assert_eq!(deletions.len(), 8, "{deletions:?}");
    for deletion in deletions {
        let last = calls.iter().rposition(|call| call.name == *deletion).unwrap();
        assert_caught(&calls, Fault::Leak, |index, _| index == last);
    }

    let draw = calls.iter().find(|call| call.name == "glDrawArrays").unwrap();
    calls.insert(first_frame, Call { thread: "playout".into(), ..draw.clone() });
    assert!(check(&commands(&calls)).contains_key(&Fault::DrawInTransferLane));
}

#[test]
fn a_texture_that_gets_a_deleted_ones_name_needs_no_fence_against_it() {
    let mut calls = Folder::record(LLVMPIPE, DRAW, 2);
    let allocation = calls.iter().rposition(|call| call.name == "glTexStorage2D").unwrap();
    let last_before = |name: &str| {
        let is_it = |call: &&Call| call.name == name && call.thread == calls[allocation].thread;
        Call { thread: "late".into(), ..calls[..=allocation].iter().rfind(is_it).unwrap().clone() }
    };
    let life = ["glGenTextures", "glBindTexture", "glTexStorage2D"].map(last_before);
    let end = Call { name: "glDeleteTextures".into(), ..life[0].clone() };
    calls.extend(life.into_iter().chain([end]));
    assert_caught(&calls, Fault::Race, |_, call| {
        call.thread == "late" && call.name == "glGenTextures"
    });
}

/// So many that it hardly matters how far one lane is ahead when the measuring starts and ends.
const FRAMES: usize = 280;
const SYNCHRONOUS: &str = "--threading single --upload direct --readback direct";

fn recorded(engine: &str) -> Vec<commands::Command> {
    let mut calls = Folder::record(DISGUISED, &format!("{DRAW} {engine}"), FRAMES);
    // Before its first frame, a traced run times some transfers on the context that draws.
    let is_trial = |call: &Call| {
        call.thread == "render" && ["glTexSubImage2D", "glGetTexImage"].contains(&&*call.name)
    };
    calls.retain(|call| !(engine.contains("--trace") && is_trial(call)));
    commands(&calls)
}

#[test]
#[ignore = "slow"]
fn on_a_model_with_copy_engines_the_lanes_overlap_fully() {
    for (engine, copy_engines, stages) in [
        ("", 2, 1.0),
        ("--ring 2 --trace t.json", 2, 1.0),
        ("", 1, 2.0),
        ("", 0, 3.0),
        ("--ring 1", 2, 2.0),
        ("--threading worker", 2, 3.0),
        (SYNCHRONOUS, 2, 3.0),
    ] {
        let time = frame_time(&recorded(engine), FRAMES, copy_engines, [1.0; 3]);
        assert!((time / stages - 1.0).abs() < 0.05, "{engine} with {copy_engines}: {time}");
        println!("{engine} with {copy_engines}: {time:.3} stages");
    }
}

#[test]
#[ignore = "slow"]
fn the_manual_gives_the_models_prediction_for_4k() {
    let manual = std::fs::read_to_string(project("docs/synchronization.md")).unwrap();
    let megabytes = 3840.0 * 2160.0 * 1.5 / 1e6;
    let costs = [megabytes / 5758.0, 0.003, megabytes / 3416.0];
    for (engine, copy_engines) in [(SYNCHRONOUS, 2), ("", 0), ("", 1), ("", 2)] {
        let fps = 1.0 / frame_time(&recorded(engine), FRAMES, copy_engines, costs);
        let mode = if engine.is_empty() { "`shared`" } else { "`single`, direct" };
        let row =
            manual.lines().find(|line| line.starts_with(&format!("| {mode} | {copy_engines} |")));
        let stated: f64 = row.unwrap().split('|').nth_back(1).unwrap().trim().parse().unwrap();
        assert!((stated / fps - 1.0).abs() < 0.05, "{mode} with {copy_engines}: {fps}");
        println!("{mode} with {copy_engines}: {fps:.1} fps");
    }
}
