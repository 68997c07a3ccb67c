//! What to try, given a report's figures.

use std::collections::BTreeMap;

use crate::{
    message::{Message, message},
    trace::{RunFacts, Stage},
};

/// What the report has found.
#[derive(Clone, Copy)]
pub(crate) struct Findings {
    pub bottleneck: Stage,
    /// The share of that stage's time for which its thread ran, and did not sleep.
    pub running_share: f64,
    /// The share of the run for which the busiest thread or GPU queue was at work.
    pub busy_share: f64,
    /// How long the transfers' contexts waited for their turn, for each frame.
    pub turn_ms: f64,
    /// The share of the bus's speed that the busier direction has reached.
    pub bus_share: f64,
    /// The share of the run in which the GPU worked for more than one lane.
    pub gpu_overlap: f64,
    /// That in which it worked for none.
    pub gpu_idle: f64,
    /// That in which it transferred. Short transfers cannot overlap with much.
    pub transfer_share: f64,
    pub frames: f64,
}

/// `messages` are the driver's, each with how often it came.
pub(crate) fn advise(
    findings: &Findings,
    setting: &RunFacts,
    messages: &BTreeMap<String, u64>,
) -> Vec<Message> {
    let &Findings { bottleneck: stage, gpu_overlap, turn_ms, .. } = findings;
    let (is_computing, is_file) =
        (findings.running_share > 0.5, stage == Stage::Source && !setting.live);
    let copiers = match setting.copy_threads {
        0 | 1 => "one core".into(),
        count => format!("{count} cores"),
    };
    let busy_source = message!(
        "The source sets the pace, and it is the CPU that limits it: {copiers} copying or decoding each frame. \
         Frames of fewer bytes would help, and a faster disk would not."
    );
    // Nothing is busy enough to explain the run, and the contexts wait. A thread that is held up in
    // GL calls explains nothing while the GPU has time to spare.
    let is_unexplained = findings.busy_share < 0.7 || stage.is_gl() && findings.gpu_idle > 0.3;
    let hands_over = turn_ms > 0.0 && is_unexplained && !setting.live;
    let hand_overs = message!(
        "The hand-overs set the pace: for each frame, the transfers' contexts wait {turn_ms:.2} ms for their turn. \
         {WORKER_THREADING} has one context, and no such wait."
    );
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
        && findings.transfer_share > 0.1
        && stage.is_gl();
    // Mesa moves pixels between a buffer and a texture by a draw, a blit or the CPU.
    let is_mesa = setting.gl_version.contains("Mesa");
    let rules = [
        (
            stage == Stage::Source && setting.live,
            message!(
                "The job keeps up with its live source. A V4L2 camera may give more frames with another {INPUT_RATE} or {INPUT_SIZE}."
            ),
        ),
        (
            is_file && !is_computing,
            message!(
                "The source sets the pace, and mostly waits: for its decoder, its disk, or the program that feeds its pipe."
            ),
        ),
        (is_file && is_computing, busy_source),
        (
            stage == Stage::Render && setting.kernels == "plain",
            message!("Leave out {PLAIN_KERNELS}: the packed form is several times as fast."),
        ),
        (
            stage == Stage::Render,
            message!("Drawing sets the pace. Use fewer or lighter effects, or smaller frames."),
        ),
        (
            stage == Stage::Render && draws_on_cpu,
            message!(
                "This driver draws on the CPU. {GPU_LIST} shows whether there is a GPU to pick with {GPU}."
            ),
        ),
        (
            stage == Stage::Render && setting.passes == "draw" && setting.compute_gain > Some(1.5),
            message!(
                "The passes are draws, and this card was measured to be faster with {COMPUTE_PASSES}."
            ),
        ),
        (
            is_direct,
            message!(
                "A direct transfer blocks its thread. Leave out {DIRECT_UPLOAD} and {DIRECT_READBACK}."
            ),
        ),
        (
            is_transfer && findings.bus_share > 0.75,
            message!(
                "The bus sets the pace. Only a pixel format of fewer bytes, or smaller frames, can be faster."
            ),
        ),
        (
            is_transfer && findings.bus_share <= 0.75,
            message!(
                "A transfer sets the pace. Let {TUNE} try the other strategies, or use a pixel format of fewer bytes."
            ),
        ),
        (
            stage == Stage::Sink && !is_computing,
            message!(
                "The output sets the pace, and mostly waits: for its encoder, its disk, or its pipe's reader."
            ),
        ),
        (
            stage == Stage::Sink && is_computing,
            message!(
                "The output sets the pace, and it is the CPU that limits it, copying or encoding each frame. \
             A {OUTPUT_FORMAT} of fewer bytes would help, and a faster disk would not."
            ),
        ),
        (
            setting.threading == "single",
            message!(
                "One thread runs the lanes in turn. With {SHARED_THREADING}, reading and writing can go on beside the rest."
            ),
        ),
        (
            setting.threading != "single" && setting.ring < 2,
            message!("A ring of one slot makes the lanes take turns. Try {RING} 3."),
        ),
        (
            gpu_took_turns && is_mesa,
            message!(
                "The GPU did one thing at a time, as is usual with Mesa, which gives transfers no engine of their own. \
             {WORKER_THREADING} has fewer hand-overs, and may be faster."
            ),
        ),
        (
            gpu_took_turns && !is_mesa,
            message!(
                "The GPU did one thing at a time, so it may have no copy engine: try {WORKER_THREADING}. \
             The trace's own timers can also cause this; compare with {NO_TRANSFER_TIMERS}."
            ),
        ),
    ];
    let mut advice: Vec<_> = rules.into_iter().filter(|rule| rule.0).map(|rule| rule.1).collect();
    if hands_over {
        advice = vec![hand_overs];
    }
    // In one context, transfers and draws are meant to take turns.
    let is_meant = |text: &str| !is_shared && text.contains("synchronized with 3D rendering");
    let lasting = messages
        .iter()
        .filter(|(text, count)| **count as f64 * 10.0 >= findings.frames && !is_meant(text));
    advice.extend(lasting.map(|(text, count)| message!("The driver said ({count}x): {text}")));
    advice
}

/// Whether a performance message tells only of what a driver does once, as it sets a job up: NVIDIA's
/// compiles a shader again at its first draw, and moves a buffer to where it is used.
pub(crate) fn is_chatter(text: &str) -> bool {
    ["recompiled based on GL state", "is being copied/moved from"]
        .iter()
        .any(|words| text.contains(words))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    /// Of a job that drawing holds up, and whose GPU never worked for two lanes.
    const DRAWING: Findings = Findings {
        bottleneck: Stage::Render,
        running_share: 0.0,
        busy_share: 1.0,
        turn_ms: 0.0,
        bus_share: 0.0,
        gpu_overlap: 0.0,
        gpu_idle: 0.0,
        transfer_share: 0.5,
        frames: 100.0,
    };

    fn advice(mut driver: Value) -> String {
        (driver["threading"], driver["transfers_timed"]) = ("shared".into(), true.into());
        advise(&DRAWING, &serde_json::from_value(driver).unwrap(), &BTreeMap::new())
            .iter()
            .map(Message::to_string)
            .collect()
    }

    #[test]
    fn drawing_is_not_blamed_while_the_gpu_idles_and_its_contexts_wait() {
        for (gpu_idle, blamed) in [(0.05, "Drawing sets"), (0.63, "The hand-overs set")] {
            let findings = Findings { turn_ms: 0.89, gpu_idle, ..DRAWING };
            let advice = advise(&findings, &RunFacts::default(), &BTreeMap::new());
            assert!(advice[0].to_string().starts_with(blamed), "{advice:?}");
        }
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
