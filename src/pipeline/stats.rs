//! What a run has done.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use hdrhistogram::Histogram;
use serde::Serialize;

use crate::{
    meter::{Meter, StreamStats},
    render::CompiledPlan,
    trace::{Latency, Stage},
};

/// A run's figures. Serialized, this is the object that `--stats` writes.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// Frames read from the source.
    pub frames_in: u64,
    /// Frames written to the first sink that is still open.
    pub frames_out: u64,
    /// Frames that the source lost, that came too late, or that a constant rate had no room for.
    pub frames_dropped: u64,
    /// Frames written again to keep time.
    pub frames_repeated: u64,
    /// Packets of the input's video that were skipped, or decoded with errors.
    pub packets_damaged: u64,
    /// Seconds from the start of the lanes until the outputs were complete.
    pub seconds: f64,
    /// `frames_out` over `seconds`.
    pub fps: f64,
    /// From a frame's capture to the end of its write.
    pub latency_ms: Latency,
    /// The GL driver's name for the GPU.
    pub renderer: String,
    /// How the lanes were scheduled.
    pub threading: &'static str,
    /// The upload strategy.
    pub upload: &'static str,
    /// The readback strategy.
    pub readback: &'static str,
    /// Whether an input's frames went from NVDEC to the ring within the GPU, in place of the upload strategy.
    pub device_uploads: bool,
    /// Whether the frames went to NVENC within the GPU, in place of the readback strategy.
    pub device_readbacks: bool,
    /// Into how many parts the job was shared out on this machine, or 0.
    pub jobs: u32,
    /// Slots in each ring.
    pub ring: usize,
    /// Frames in each hand-over between contexts. Each ring has so many times `ring` slots.
    pub batch: usize,
    /// Render passes a frame.
    pub passes: usize,
    /// How many of those are compute shaders. The others are draws.
    pub compute_passes: usize,
    /// The stage that held the others up. It is known once the lanes have ended.
    pub bottleneck: Option<Stage>,
    /// Errors that the driver reported. Only debug contexts report any.
    pub gl_errors: u64,
    /// Each input and output that is a URL.
    pub streams: Vec<StreamStats>,
}

impl Stats {
    /// Those of a job whose `parts` run at once, and that has taken `seconds` at least. What cannot be added
    /// up is that of the part with the most frames.
    pub(super) fn of_parts(parts: &[Self], seconds: f64) -> Option<Self> {
        let sum = |count: fn(&Self) -> u64| parts.iter().map(count).sum::<u64>();
        let (frames_out, seconds) = (
            sum(|part| part.frames_out),
            parts.iter().map(|part| part.seconds).fold(seconds, f64::max),
        );
        Some(Self {
            frames_in: sum(|part| part.frames_in),
            frames_out,
            frames_dropped: sum(|part| part.frames_dropped),
            frames_repeated: sum(|part| part.frames_repeated),
            packets_damaged: sum(|part| part.packets_damaged),
            gl_errors: sum(|part| part.gl_errors),
            seconds,
            fps: if seconds > 0.0 { frames_out as f64 / seconds } else { 0.0 },
            jobs: parts.len() as u32,
            ..parts.iter().max_by_key(|part| part.frames_out)?.clone()
        })
    }
}

/// The figures while they are being counted, in memory that does not grow with the run.
pub(super) struct Tally {
    pub stats: Stats,
    pub started: Instant,
    pub meters: Vec<Arc<Meter>>,
    microseconds: Histogram<u64>,
}

impl Default for Tally {
    fn default() -> Self {
        const HOUR: u64 = 3_600_000_000;
        let microseconds = Histogram::new_with_max(HOUR, 2).expect("the bounds are valid");
        Self { stats: Stats::default(), started: Instant::now(), meters: Vec::new(), microseconds }
    }
}

impl Tally {
    pub fn count_written(&mut self, total: u64, latency: Duration) {
        self.stats.frames_out = total;
        self.stats.seconds = self.started.elapsed().as_secs_f64();
        self.microseconds.saturating_record(latency.as_micros() as u64);
    }

    pub fn count_passes(&mut self, compiled: &CompiledPlan) {
        self.stats.passes = compiled.plan.passes.len();
        self.stats.compute_passes = compiled.compute_passes();
    }

    /// Counts the time that the sinks took to finish, as encoders do that hold frames back.
    pub fn close(&mut self) {
        self.stats.seconds = self.started.elapsed().as_secs_f64();
    }

    pub fn streams(&self) -> Vec<StreamStats> {
        self.meters.iter().map(|meter| meter.stats()).collect()
    }

    pub fn snapshot(&self) -> Stats {
        let percentile = |share| self.microseconds.value_at_quantile(share) as f64 / 1000.0;
        let Stats { frames_out, seconds, .. } = self.stats;
        Stats {
            fps: if seconds > 0.0 { frames_out as f64 / seconds } else { 0.0 },
            latency_ms: Latency { p50: percentile(0.5), p99: percentile(0.99) },
            streams: self.streams(),
            ..self.stats.clone()
        }
    }
}
