//! What to try, given a report's figures.

use std::collections::BTreeMap;

use super::{Setting, Stage};

/// `stage` is the bottleneck, and `gpu_overlap` the share of the time in which the GPU worked for
/// more than one lane.
pub(super) fn advise(
    stage: Stage,
    gpu_overlap: f64,
    setting: &Setting,
    messages: &BTreeMap<String, u64>,
) -> Vec<String> {
    let is_transfer = matches!(stage, Stage::Upload | Stage::Readback);
    let is_direct = match stage {
        Stage::Upload => setting.upload == "direct",
        _ => stage == Stage::Readback && setting.readback == "direct",
    };
    let is_shared = setting.threading == "shared";
    let gpu_overlaps = gpu_overlap > 0.05;
    let rules = [
        (
            stage == Stage::Source && setting.live,
            "The job keeps up with its live source. For more frames, ask the camera for another `InputOptions::rate` or `InputOptions::size`.",
        ),
        (
            stage == Stage::Source && !setting.live,
            "The source sets the pace. Read from a faster disk, or speed up the program that feeds the pipe.",
        ),
        (
            stage == Stage::Render && setting.kernels == "plain",
            "Leave out `Kernels::Plain`: the packed form is several times as fast.",
        ),
        (
            stage == Stage::Render,
            "Drawing sets the pace. Use fewer or lighter effects, or smaller frames.",
        ),
        (
            stage == Stage::Render && setting.software,
            "This driver draws on the CPU. `trilane::gpus` shows whether there is a GPU to pick with `Engine::gpu`.",
        ),
        (
            is_direct,
            "A direct transfer blocks its thread. Leave out `Upload::Direct` and `Readback::Direct`.",
        ),
        (
            is_transfer,
            "A transfer sets the pace. Let `bench::tune` try the other strategies, or use a pixel format of fewer bytes.",
        ),
        (
            stage == Stage::Sink,
            "The output sets the pace. Write to a faster disk, speed up the pipe's reader, or choose an `OutputOptions::format` of fewer bytes.",
        ),
        (
            setting.threading == "single",
            "One thread runs the lanes in turn. With `Threading::Shared` they overlap.",
        ),
        (
            setting.threading != "single" && setting.ring < 2,
            "A ring of one slot makes the lanes take turns. Try an `Engine::ring` of 3.",
        ),
        (
            is_shared
                && !setting.software
                && setting.transfers_timed
                && !gpu_overlaps
                && stage.is_gl(),
            "The GPU did one thing at a time, so it may have no copy engine: try `Threading::Worker`. \
             The trace's own timers can also cause this; compare with `TraceOptions::times_transfers` off.",
        ),
    ];
    let rules = rules.into_iter().filter(|rule| rule.0).map(|rule| rule.1.to_owned());
    rules
        .chain(messages.iter().map(|(text, count)| format!("The driver said ({count}x): {text}")))
        .collect()
}
