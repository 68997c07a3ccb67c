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
    let draws_on_cpu = setting.draws_on_cpu.unwrap_or(setting.software);
    let gpu_took_turns = is_shared
        && !setting.software
        && !draws_on_cpu
        && setting.transfers_timed
        && gpu_overlap <= 0.05
        && stage.is_gl();
    // Mesa moves pixels between a buffer and a texture by a draw, a blit or the CPU.
    let is_mesa = setting.gl_version.contains("Mesa");
    let rules = [
        (
            stage == Stage::Source && setting.live,
            "The job keeps up with its live source. A V4L2 camera may give more frames with another `InputOptions::rate` or `InputOptions::size`.",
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
            stage == Stage::Render && draws_on_cpu,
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
            "One thread runs the lanes in turn. With `Threading::Shared`, reading and writing can go on beside the rest.",
        ),
        (
            setting.threading != "single" && setting.ring < 2,
            "A ring of one slot makes the lanes take turns. Try an `Engine::ring` of 3.",
        ),
        (
            gpu_took_turns && is_mesa,
            "The GPU did one thing at a time, as is usual with Mesa, which gives transfers no engine of their own. \
             `Threading::Worker` has fewer hand-overs, and may be faster.",
        ),
        (
            gpu_took_turns && !is_mesa,
            "The GPU did one thing at a time, so it may have no copy engine: try `Threading::Worker`. \
             The trace's own timers can also cause this; compare with `TraceOptions::times_transfers` off.",
        ),
    ];
    let rules = rules.into_iter().filter(|rule| rule.0).map(|rule| rule.1.to_owned());
    rules
        .chain(messages.iter().map(|(text, count)| format!("The driver said ({count}x): {text}")))
        .collect()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    /// The advice for a job that drawing holds up, and whose GPU never worked for two lanes.
    fn advice(mut driver: Value) -> String {
        (driver["threading"], driver["transfers_timed"]) = ("shared".into(), true.into());
        advise(Stage::Render, 0.0, &serde_json::from_value(driver).unwrap(), &BTreeMap::new())
            .concat()
    }

    #[test]
    fn drawing_on_the_cpu_is_told_apart_from_copying_on_it() {
        let zink = json!({"software": false, "draws_on_cpu": true});
        let virgl = json!({"software": true, "draws_on_cpu": false});
        let released = [true, false].map(|software| json!({"software": software}));
        let drivers = [zink.clone(), virgl.clone()].into_iter().chain(released);
        let is_blamed = drivers.map(|driver| advice(driver).contains("draws on the CPU"));
        assert_eq!(Vec::from_iter(is_blamed), [true, false, true, false]);
        assert!(!(advice(zink) + &advice(virgl)).contains("one thing at a time"));
    }

    #[test]
    fn only_a_driver_that_may_use_a_copy_engine_is_told_to_look_for_one() {
        let [mesa, nvidia] = ["4.6 (Core Profile) Mesa 25.0.7", "3.3.0 NVIDIA 570.86"]
            .map(|version| advice(json!({"gl_version": version})));
        assert!(mesa.contains("usual with Mesa") && !mesa.contains("timers"), "{mesa}");
        assert!(nvidia.contains("copy engine") && nvidia.contains("timers"), "{nvidia}");
    }
}
