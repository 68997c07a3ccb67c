//! What the lanes tell about themselves. Totals are always kept; the rest goes to `tracing`.

use std::{
    collections::BTreeMap,
    fs::File,
    os::unix::fs::FileExt,
    sync::{Mutex, MutexGuard},
    time::{Duration, Instant},
};

use rustix::time::{ClockId, clock_gettime};
use tracing::{info, span::EnteredSpan};

use super::{
    Recorder, RunFacts, Stage,
    report::{Cost, bottleneck},
    step::TARGET,
};

/// A figure that a trace shows as a graph.
#[derive(Clone, Copy)]
pub(crate) enum Counter {
    InputRing,
    OutputRing,
    Latency,
    Dropped,
}

impl Counter {
    /// The name, and what the figure counts.
    pub(super) fn label(self) -> (&'static str, &'static str) {
        match self {
            Self::InputRing => ("input ring", "full slots"),
            Self::OutputRing => ("output ring", "full slots"),
            Self::Latency => ("latency", "ms"),
            Self::Dropped => ("dropped", "frames"),
        }
    }

    pub fn set(self, value: f64) {
        let (name, unit) = self.label();
        info!(name: "counter", target: TARGET, name = %name, unit = %unit, value);
    }
}

/// Seconds so far, for each stage.
#[derive(Default)]
struct Totals {
    wall: [f64; 5],
    running: [f64; 5],
    gpu: [f64; 5],
    /// How many slices that time is of.
    slices: [u64; 5],
    /// For each side input, by its number: its reads and its uploads together.
    sides: BTreeMap<usize, f64>,
    /// Frames whose upload was done when the render lane took them, less those whose was not.
    uploads_ahead: i64,
}

pub(crate) struct Observer {
    /// Zero on the trace's clock.
    epoch: Instant,
    is_tracing: bool,
    times_transfers: bool,
    totals: Mutex<Totals>,
}

impl Observer {
    pub fn new(recorder: Option<&Recorder>) -> Self {
        Self {
            epoch: recorder.map_or_else(Instant::now, |recorder| recorder.epoch),
            is_tracing: recorder.is_some(),
            times_transfers: recorder.is_some_and(|recorder| recorder.times_transfers),
            totals: Mutex::default(),
        }
    }

    fn totals(&self) -> MutexGuard<'_, Totals> {
        crate::lock::lock(&self.totals)
    }

    pub fn is_tracing(&self) -> bool {
        self.is_tracing
    }

    /// Whether a transfer context is to have timer queries, which may take it off its copy engine.
    pub fn times_transfers(&self) -> bool {
        self.times_transfers
    }

    /// Nanoseconds on the trace's clock.
    pub(super) fn now(&self) -> f64 {
        self.epoch.elapsed().as_nanos() as f64
    }

    pub fn describe(&self, setting: &RunFacts) {
        info!(name: "setting", target: TARGET, json = %serde_json::json!(setting));
    }

    /// Marks the first frame of a sequence's clip, on the thread that reads it.
    pub fn mark_clip(name: &str, transition: &str) {
        info!(name: "clip", target: TARGET, input = %name, transition = %transition);
    }

    /// A driver's remark that a call took a slow path.
    pub fn performance_message(text: &str) {
        info!(name: "GL performance", target: TARGET, text = %text);
    }

    /// Times this thread's work on a stage, until the result is dropped.
    pub fn work(&self, stage: Stage, frame: Option<u64>, slot: Option<usize>) -> Work<'_> {
        self.work_for(0, stage, frame, slot)
    }

    /// Likewise, for the input with the number `input`.
    pub fn work_for(
        &self,
        input: usize,
        stage: Stage,
        frame: Option<u64>,
        slot: Option<usize>,
    ) -> Work<'_> {
        let span = if input == 0 { stage.span(slot) } else { stage.side_span(input, slot) };
        Work {
            observer: self,
            input,
            stage,
            frame,
            since: Instant::now(),
            ran: thread_time(),
            queued: queued_time(stage),
            span,
        }
    }

    /// The GPU worked on a stage from `start` to `end` on the trace's clock.
    pub(super) fn gpu_work(
        &self,
        (input, stage): (usize, Stage),
        name: &str,
        frame: u64,
        [start, end]: [f64; 2],
    ) {
        if input == 0 {
            let mut totals = self.totals();
            totals.gpu[stage as usize] += (end - start) / 1e9;
            totals.slices[stage as usize] += 1;
        }
        info!(name: "gpu", target: TARGET, lane = stage.lane(), input, name = %name, frame, start, end);
    }

    pub fn count_upload(&self, was_done: bool) {
        self.totals().uploads_ahead += if was_done { 1 } else { -1 };
    }

    /// The bottleneck of a run of `seconds`, from the totals alone.
    pub fn bottleneck(&self, setting: &RunFacts, seconds: f64) -> Stage {
        let totals = self.totals();
        let drawing = totals.gpu[Stage::Render as usize];
        let costs = std::array::from_fn(|index| {
            let stage = Stage::ALL[index];
            // While a thread sleeps in a GL call, it may be behind a draw. On software GL it is.
            let behind = match (stage.is_gl(), setting.software) {
                (false, _) => 0.0,
                (true, false) => drawing,
                (true, true) => f64::INFINITY,
            };
            let cpu = totals.running[index].max(totals.wall[index] - behind);
            let is_the_copy_itself = setting.software && stage != Stage::Render;
            let most = setting.most_work_ms(stage).map(|ms| ms / 1e3 * totals.slices[index] as f64);
            let gpu = totals.gpu[index].min(most.unwrap_or(f64::INFINITY));
            Cost { cpu, gpu: if is_the_copy_itself { 0.0 } else { gpu } }
        });
        let (stage, busy) = bottleneck(&costs, &setting.threading);
        let sides = totals.sides.iter().filter(|(input, _)| !setting.sides[**input - 1].live);
        if sides.map(|(_, time)| *time).any(|time| time > busy) {
            return Stage::Source;
        }
        // If nothing that was timed explains the run, one of the transfers that were not must.
        match totals.uploads_ahead {
            _ if setting.software || setting.transfers_timed || busy > seconds / 2.0 => stage,
            ..0 => Stage::Upload,
            0.. => Stage::Readback,
        }
    }
}

fn thread_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

/// For how long this thread could have run but had no core, as when software GL takes them all.
/// It is asked only where sleeping is part of the work, and is zero if the kernel does not say.
fn queued_time(stage: Stage) -> Duration {
    thread_local!(static FILE: Option<File> = File::open("/proc/thread-self/schedstat").ok());
    let read = |file: &Option<File>| {
        let mut line = [0; 64];
        let length = file.as_ref()?.read_at(&mut line, 0).ok()?;
        str::from_utf8(&line[..length]).ok()?.split(' ').nth(1)?.parse().ok()
    };
    Duration::from_nanos(if stage.is_gl() { 0 } else { FILE.with(read).unwrap_or(0) })
}

pub(crate) struct Work<'a> {
    observer: &'a Observer,
    input: usize,
    stage: Stage,
    pub frame: Option<u64>,
    since: Instant,
    /// The thread's running time at the start.
    ran: Duration,
    /// Likewise its time in line for a core.
    queued: Duration,
    span: EnteredSpan,
}

impl Work<'_> {
    /// For how long the thread has run since the work began.
    pub fn running(&self) -> Duration {
        thread_time().saturating_sub(self.ran)
    }
}

impl Drop for Work<'_> {
    fn drop(&mut self) {
        let (running, wall) = (self.running(), self.since.elapsed());
        self.span.record("frame", self.frame).record("cpu", running.as_nanos() as u64);
        let queued = queued_time(self.stage).saturating_sub(self.queued);
        self.span.record("queued_us", Some(queued.as_micros() as u64).filter(|time| *time > 0));
        let mut totals = self.observer.totals();
        if self.input > 0 {
            let time = if self.stage.is_gl() { running } else { wall.saturating_sub(queued) };
            *totals.sides.entry(self.input).or_default() += time.as_secs_f64();
            return;
        }
        totals.wall[self.stage as usize] += wall.saturating_sub(queued).as_secs_f64();
        totals.running[self.stage as usize] += running.as_secs_f64();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_run_that_nothing_timed_explains_is_put_down_to_the_transfer_that_lags() {
        let setting = RunFacts { threading: "shared".into(), ..RunFacts::default() };
        for (was_done, expected) in [(false, Stage::Upload), (true, Stage::Readback)] {
            let observer = Observer::new(None);
            observer.gpu_work((0, Stage::Render), "pass", 0, [0.0, 1e9]);
            observer.count_upload(was_done);
            assert_eq!(observer.bottleneck(&setting, 1.1), Stage::Render);
            assert_eq!(observer.bottleneck(&setting, 5.0), expected);
        }
    }
}
