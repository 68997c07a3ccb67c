//! What a trace says about overlap, and about what holds a job up.

use std::{collections::BTreeMap, path::Path};

use serde::Serialize;

use super::{
    Cost, InputTime, MaskTime,
    advice::{Findings, advise},
    bottleneck,
    intervals::{Interval, Intervals, depths},
    read::{Call, Recording},
    sides::SideWork,
    timeline::Timeline,
};
use crate::{
    error::{Result, bail},
    message::{Message, message},
    meter::{Direction, StreamStats},
    trace::{
        RunFacts, Stage, network,
        step::{LANES, WAITS},
    },
};

/// The analysis of a trace. Serialized, this is what `trilane report --json` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The GL driver's name for the GPU.
    pub renderer: String,
    /// How the lanes were scheduled.
    pub threading: String,
    /// The upload strategy.
    pub upload: String,
    /// The readback strategy.
    pub readback: String,
    /// `draw` or `compute`: how passes ran, where they had the choice.
    pub passes: String,
    /// Frames written.
    pub frames: u64,
    /// Frames that the source lost or that came too late.
    pub frames_dropped: u64,
    /// From the first read to the end of the last write. Everything else is of this time.
    pub seconds: f64,
    /// `frames` over `seconds`.
    pub fps: f64,
    /// Whether the file ends early, as after a kill.
    pub cut_off: bool,
    /// Capture, render and playout.
    pub lanes: Vec<LaneTime>,
    /// Source, upload, render, readback and sink.
    pub stages: Vec<StageTime>,
    /// The side inputs. The overlaps, the speed-up and the bandwidths leave them out.
    pub inputs: Vec<InputTime>,
    /// The making of masks, if the job has `background`.
    pub matting: Option<MaskTime>,
    /// Each input and output that is a URL.
    pub streams: Vec<StreamStats>,
    /// How many lanes were at work on the CPU.
    pub cpu_overlap: Overlap,
    /// How many were at work on the GPU.
    pub gpu_overlap: Overlap,
    /// The time that the stages would take in turn, over the time that they took.
    pub speedup: f64,
    /// To the GPU.
    pub upload_gb_per_s: Bandwidth,
    /// From the GPU.
    pub readback_gb_per_s: Bandwidth,
    /// From a frame's capture to the end of its write.
    pub latency_ms: Latency,
    /// The stage that holds the others up.
    pub bottleneck: Stage,
    /// What to try, a sentence each.
    pub advice: Vec<String>,
    /// The same, for a program that has words of its own for the settings.
    #[serde(skip)]
    pub advice_messages: Vec<Message>,
    #[serde(skip)]
    timeline: Timeline,
}

/// How a lane's thread spent the run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LaneTime {
    /// `capture`, `render` or `playout`.
    pub lane: &'static str,
    /// At work.
    pub busy_ms: f64,
    /// All other time.
    pub waiting_ms: f64,
    /// The milliseconds of it that have a name, by what was waited for.
    pub waits: BTreeMap<&'static str, f64>,
}

/// A stage's work on one frame, on average.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct StageTime {
    /// Which stage.
    pub stage: Stage,
    /// On its thread.
    pub cpu_ms: f64,
    /// On the GPU, if it was timed there.
    pub gpu_ms: Option<f64>,
    /// How long a transfer's own context waited for its turn on the GPU, if that is known. It is not in `gpu_ms`.
    pub turn_ms: Option<f64>,
}

/// Shares of the time, which add up to 1, by the number of lanes at work.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Overlap {
    /// No lane.
    pub none: f64,
    /// Exactly one.
    pub one: f64,
    /// Exactly two.
    pub two: f64,
    /// All three.
    pub three: f64,
}

/// Gigabytes (10⁹) a second.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Bandwidth {
    /// Over the whole run.
    pub average: f64,
    /// While a transfer was under way. Unknown if that was on the GPU and was not timed.
    pub while_busy: Option<f64>,
    /// What the bus was measured to move in this direction, on a graphics card.
    pub bus: Option<f64>,
}

/// Percentiles of latency, in milliseconds.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Latency {
    /// The median.
    pub p50: f64,
    /// What 99 frames in 100 stay under.
    pub p99: f64,
}

impl Report {
    /// Analyses a trace that a pipeline wrote. One that is cut off is taken as far as it goes.
    pub fn read(path: &Path) -> Result<Self> {
        let mut trace = Recording::read(path)?;
        let Some(window) = window(&trace) else {
            bail!(Input, "{} ends before its first frame was written", path.display());
        };
        let setting = trace.setting.take().unwrap_or_default();
        let sides = (1..).zip(&setting.sides);
        let sides: Vec<_> = sides
            .filter_map(|(input, side)| Some(SideWork::new(side, trace.sides.remove(&input)?)))
            .collect();
        let turns =
            [Stage::Upload, Stage::Readback].map(|stage| cut_turns(&mut trace, &setting, stage));
        let gpu: [Intervals; 3] =
            trace.gpu.each_ref().map(|slices| slices.iter().map(|slice| slice.1).collect());
        let cpu: [Intervals; 5] =
            std::array::from_fn(|index| work(&trace, &setting, Stage::ALL[index], &gpu[1]));
        let on_gpu = |stage: Stage| {
            stage.is_gl().then(|| &gpu[stage.lane()]).filter(|set| set.iter().next().is_some())
        };
        let time = |set: &Intervals| set.length_within(window);
        let anywhere = |stage: Stage| {
            time(
                &cpu[stage as usize]
                    .iter()
                    .chain(on_gpu(stage).into_iter().flat_map(Intervals::iter))
                    .collect(),
            )
        };
        let threads: [Intervals; 3] = std::array::from_fn(|lane| {
            let stages = Stage::ALL.iter().filter(|stage| stage.lane() == lane);
            stages.flat_map(|stage| cpu[*stage as usize].iter()).collect()
        });

        let frames_of = |stage: Stage| {
            let calls =
                trace.calls[stage as usize].iter().filter(|call| call.time.start < window.end);
            calls
                .filter_map(|call| call.frame)
                .collect::<std::collections::HashSet<_>>()
                .len()
                .max(1) as f64
        };
        let costs = std::array::from_fn(|index| Cost {
            cpu: time(&cpu[index]),
            gpu: on_gpu(Stage::ALL[index]).map_or(0.0, time),
        });
        let stage_time = |&stage: &Stage| {
            let each = |total: f64| total / frames_of(stage) / 1e3;
            StageTime {
                stage,
                cpu_ms: each(costs[stage as usize].cpu),
                gpu_ms: on_gpu(stage).map(time).map(each),
                turn_ms: match stage {
                    Stage::Upload => turns[0].as_ref(),
                    Stage::Readback => turns[1].as_ref(),
                    _ => None,
                }
                .map(time)
                .map(each),
            }
        };
        let lane_time = |lane: usize| {
            let of_lane = trace.waits.iter().filter(|(wait, _)| WAITS[**wait].1 == lane);
            let mut waits: BTreeMap<_, _> = of_lane
                .map(|(&wait, times)| {
                    (&WAITS[wait].0["wait: ".len()..], time(&times.iter().copied().collect()) / 1e3)
                })
                .collect();
            let stages = Stage::ALL.iter().filter(|stage| stage.lane() == lane);
            let calls =
                stages.flat_map(|stage| &trace.calls[*stage as usize]).map(|call| call.time);
            let busy = time(&threads[lane]);
            waits.insert(
                "another lane, inside a call",
                (time(&calls.collect()) - busy).max(0.0) / 1e3,
            );
            LaneTime {
                lane: LANES[lane],
                busy_ms: busy / 1e3,
                waiting_ms: (window.length() - busy) / 1e3,
                waits,
            }
        };
        let overlap = |sets| {
            let [none, one, two, three] = depths(sets, window).map(|time| time / window.length());
            Overlap { none, one, two, three }
        };
        let bandwidth = |stage, bytes: usize| {
            let rate = |microseconds: f64| bytes as f64 * frames_of(stage) / microseconds / 1e3;
            let is_known = on_gpu(stage).is_some() || setting.software;
            let busy = Some(anywhere(stage)).filter(|busy| is_known && *busy > 0.0);
            let bus = setting.bus_gb_per_s.map(|both| both[usize::from(stage == Stage::Readback)]);
            Bandwidth {
                average: rate(window.length()),
                while_busy: busy.map(rate),
                bus: bus.filter(|bus| *bus > 0.0),
            }
        };

        let (frames, seconds) = (frames_of(Stage::Sink), window.length() / 1e6);
        let (stage, busy) = bottleneck(&costs, &setting.threading);
        let slowest = sides.iter().max_by(|a, b| a.busy(window).total_cmp(&b.busy(window)));
        let slowest = slowest.filter(|side| side.busy(window) > busy);
        let mut report = Self {
            renderer: setting.renderer.clone(),
            threading: setting.threading.clone(),
            upload: setting.upload.clone(),
            readback: setting.readback.clone(),
            passes: if setting.passes.is_empty() { "draw".into() } else { setting.passes.clone() },
            frames: frames as u64,
            frames_dropped: trace.dropped as u64,
            seconds,
            fps: frames / seconds,
            cut_off: trace.is_cut_off,
            lanes: (0..LANES.len()).map(lane_time).collect(),
            stages: Stage::ALL.iter().map(stage_time).collect(),
            inputs: sides.iter().map(|side| side.time(window)).collect(),
            matting: MaskTime::new(&trace.masks),
            streams: trace.streams.clone(),
            cpu_overlap: overlap(&threads),
            gpu_overlap: overlap(&gpu),
            speedup: Stage::ALL.iter().copied().map(anywhere).sum::<f64>() / window.length(),
            upload_gb_per_s: bandwidth(Stage::Upload, setting.upload_bytes),
            readback_gb_per_s: bandwidth(Stage::Readback, setting.readback_bytes),
            latency_ms: percentiles(trace.latencies.clone()),
            bottleneck: if slowest.is_some() { Stage::Source } else { stage },
            advice: Vec::new(),
            advice_messages: Vec::new(),
            timeline: Timeline::new(&cpu, &gpu, &sides, window, frames),
        };
        let calls = &trace.calls[stage as usize];
        let sum = |part: fn(&Call) -> f64| calls.iter().map(part).sum::<f64>();
        let directions = [report.upload_gb_per_s, report.readback_gb_per_s];
        let findings = Findings {
            bottleneck: stage,
            running_share: sum(|call| call.running) / sum(|call| call.time.length() - call.queued),
            busy_share: busy / window.length(),
            turn_ms: report.stages.iter().filter_map(|time| time.turn_ms).sum(),
            bus_share: directions
                .iter()
                .filter_map(|way| Some(way.average / way.bus?))
                .fold(0.0, f64::max),
            gpu_overlap: report.gpu_overlap.two + report.gpu_overlap.three,
            gpu_idle: report.gpu_overlap.none,
            transfer_share: [Stage::Upload, Stage::Readback]
                .iter()
                .filter_map(|stage| report.stages[*stage as usize].gpu_ms)
                .map(|ms| ms / 1e3 * frames / seconds)
                .sum(),
            frames,
        };
        report.advice_messages = network::advise(&report.streams, seconds);
        let blames_input = |stream: &StreamStats| {
            stream.direction == Direction::In && network::is_slow(stream, seconds)
        };
        report.advice_messages.extend(match slowest {
            _ if report.bottleneck == Stage::Source && report.streams.iter().any(blames_input) => Vec::new(),
            Some(side) => vec![message!( "The side input {} sets the pace. Give it a smaller size or a lower rate, or a codec that is quicker to decode.",
                side.setting.name
            )],
            None if stage == Stage::Render && !setting.live && report.matting.is_some_and(|time| time.cpu_ms * time.masks as f64 > busy / 2e3) => vec![message!(
                "The network of `background` sets the pace, on one core. With {JOBS}, several cores each make a part of the video."
            )],
            None => advise(&findings, &setting, &trace.messages),
        });
        report.advice = report.advice_messages.iter().map(Message::to_string).collect();
        Ok(report)
    }

    /// A few frames from the middle of the run, as text of `columns` columns beside the tracks' names.
    pub fn timeline(&self, columns: usize) -> String {
        self.timeline.text(columns)
    }

    /// Likewise, as an SVG picture.
    pub fn svg(&self) -> String {
        let Self { renderer, threading, bottleneck, fps, .. } = self;
        self.timeline
            .svg(&format!("{threading} on {renderer}: {fps:.1} fps, bottleneck: {bottleneck}"))
    }
}

/// From the first read to the last write, or to the last that has its GPU times, which come late.
fn window(trace: &Recording) -> Option<Interval> {
    let start =
        trace.calls[Stage::Source as usize].iter().map(|call| call.time.start).reduce(f64::min)?;
    let timed =
        trace.gpu.iter().filter_map(|slices| slices.iter().filter_map(|slice| slice.0).max()).min();
    let written = |last: Option<u64>| {
        let calls = trace.calls[Stage::Sink as usize]
            .iter()
            .filter(|call| last.is_none() || call.frame <= last);
        calls.map(|call| call.time.end).reduce(f64::max)
    };
    let end = written(timed).or_else(|| written(None))?;
    (end - start >= 1e-3).then_some(Interval { start, end })
}

/// Cuts each GPU slice of a transfer down to the time that it takes with the GPU to itself, and gives
/// the rest. A timer starts when its context gets to it, and runs on while another has the GPU.
fn cut_turns(trace: &mut Recording, setting: &RunFacts, stage: Stage) -> Option<Intervals> {
    let most = setting.most_work_ms(stage)? * 1e3;
    let cut = |(_, slice): &mut (_, Interval)| {
        let begun = slice.start.max(slice.end - most);
        Interval { start: std::mem::replace(&mut slice.start, begun), end: begun }
    };
    Some(trace.gpu[stage.lane()].iter_mut().map(cut).collect())
}

/// When a stage's thread was at work.
///
/// In a read or a write it was, unless it had no core. In a GL call it was not while it slept, where
/// a transfer is a copy by that thread. Elsewhere it may sleep through its own transfer, so only a
/// sleep through a draw is taken out, and any wait, however busy, before the GPU had got to that
/// transfer.
fn work(trace: &Recording, setting: &RunFacts, stage: Stage, draws: &Intervals) -> Intervals {
    let calls = trace.calls[stage as usize].iter();
    let last = |time: Interval, length: f64| Interval { start: time.end - length, ..time };
    if !stage.is_gl() {
        return calls.map(|call| last(call.time, call.time.length() - call.queued)).collect();
    }
    if setting.software {
        return calls.map(|call| last(call.time, call.running)).collect();
    }
    let on_gpu: BTreeMap<_, _> = trace.gpu[stage.lane()].iter().copied().collect();
    let busy = |&Call { frame, time, running, .. }: &Call| {
        let since_reached = on_gpu.get(&frame).map(|slice| time.end - slice.start);
        let since_reached = since_reached.filter(|length| stage != Stage::Render && *length > 0.0);
        draws.gaps(time).chain([last(time, running.min(since_reached.unwrap_or(running)))])
    };
    calls.flat_map(busy).collect()
}

fn percentiles(mut all: Vec<f64>) -> Latency {
    all.sort_by(f64::total_cmp);
    let at = |share: f64| {
        all.get(((all.len() as f64 * share).ceil() as usize).saturating_sub(1))
            .copied()
            .unwrap_or(0.0)
    };
    Latency { p50: at(0.5), p99: at(0.99) }
}
