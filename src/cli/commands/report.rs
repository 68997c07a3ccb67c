//! `trilane report`.

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::Args;
use trilane::{
    Bandwidth, Direction, InputTime, LaneTime, MaskTime, Overlap, Overwrite, PendingFile, Report,
    StreamStats,
};

use crate::cli::{
    job::clashes,
    terminal::{data, flag, plain},
};

const TIMELINE_COLUMNS: usize = 66;

#[derive(Args)]
pub struct ReportArgs {
    /// A file that `trilane run --trace` wrote
    trace: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,

    /// Also draw the timeline into this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    /// Replace that file if it exists
    #[arg(short = 'y', long)]
    overwrite: bool,
}

pub fn run(args: &ReportArgs) -> Result<ExitCode> {
    let mut report = Report::read(&args.trace)?;
    report.advice = report.advice_messages.iter().map(|advice| advice.spell(flag)).collect();
    if let Some(path) = &args.svg {
        clashes::check([args.trace.clone()], [path.clone()])?;
        let overwrite = if args.overwrite { Overwrite::Replace } else { Overwrite::Refuse };
        PendingFile::with_folders(path, overwrite)?.write(report.svg().as_bytes())?;
    }
    data(&if args.json { serde_json::to_string_pretty(&report)? } else { describe(&report) })
}

fn describe(report: &Report) -> String {
    let Report { frames, frames_dropped, seconds, fps, renderer, latency_ms, .. } = report;
    let Report { threading, upload, readback, passes, speedup, bottleneck, .. } = report;
    let mut lines = vec![
        format!(
            "{frames} frames in {seconds:.2} s ({fps:.1} fps), {frames_dropped} dropped, on {renderer}"
        ),
        format!(
            "--threading {threading} --upload {upload} --readback {readback} --passes {passes}"
        ),
    ];
    lines.extend(report.cut_off.then(|| "The trace is cut off; this is what came before.".into()));

    lines.extend(["".into(), format!("{:9}{:>16}{:>16}  mostly for", "lane", "busy", "waiting")]);
    lines.extend(report.lanes.iter().map(lane));
    lines.extend(["".into(), format!("{:12}{:>7}{:>8}", "ms a frame", "CPU", "GPU")]);
    lines.extend(report.stages.iter().map(|time| {
        let gpu = time.gpu_ms.map_or("-".into(), |ms| format!("{ms:.2}"));
        let turn = time
            .turn_ms
            .map(|ms| format!("  and {ms:.2} waiting for its turn"))
            .unwrap_or_default();
        format!("{:12}{:7.2}{gpu:>8}{turn}", time.stage, time.cpu_ms)
    }));
    lines.extend(report.matting.map(|MaskTime { cpu_ms, mean_age, most_age, .. }| {
        format!(
            "{:12}{cpu_ms:7.2}{:>8}  masks are {mean_age:.1} frames old, and at most {most_age}",
            "matting", "-"
        )
    }));
    if !report.streams.is_empty() {
        lines.extend(["".into(), "network   waited  missed  reconnected  Mbit/s".into()]);
    }
    lines.extend(report.streams.iter().map(|stream| {
        let StreamStats { name, frames_missed, reconnections, seconds_waiting, .. } = stream;
        let way = if stream.direction == Direction::In { "from" } else { "to" };
        let rate = stream.bytes as f64 * 8e-6 / report.seconds;
        format!(
            "{seconds_waiting:14.1} s{frames_missed:8}{reconnections:13}{rate:8.2}  {way} {name}"
        )
    }));
    if !report.inputs.is_empty() {
        lines.extend(["".into(), "side inputs    read  upload     GPU  frames".into()]);
    }
    lines.extend(report.inputs.iter().map(
        |InputTime { name, frames, read_ms, upload_ms, gpu_ms, .. }| {
            let gpu = gpu_ms.map_or("-".into(), |ms| format!("{ms:.2}"));
            format!("{read_ms:19.2}{upload_ms:8.2}{gpu:>8}{frames:8}  {name}")
        },
    ));
    lines.extend([
        "".into(),
        "lanes at work   none    one    two  three".into(),
        overlap("CPU", report.cpu_overlap),
        overlap("GPU", report.gpu_overlap),
        "".into(),
        format!("speed-up   {speedup:.2}x over running the stages in turn"),
        format!("upload     {}", bandwidth(report.upload_gb_per_s)),
        format!("readback   {}", bandwidth(report.readback_gb_per_s)),
        format!("latency    p50 {:.1} ms, p99 {:.1} ms", latency_ms.p50, latency_ms.p99),
        "".into(),
    ]);
    lines.extend(report.timeline(TIMELINE_COLUMNS).lines().map(str::to_owned));
    lines.extend(["".into(), format!("bottleneck: {bottleneck}")]);
    lines.extend(report.advice.iter().map(|advice| format!("- {advice}")));
    lines.iter().map(|line| plain(line)).collect::<Vec<_>>().join("\n")
}

fn lane(time: &LaneTime) -> String {
    let part =
        |ms: f64| format!("{ms:.0} ms {:3.0}%", 100.0 * ms / (time.busy_ms + time.waiting_ms));
    // A lane of `single` also waits, with no name for it, while its thread does the others' work.
    let named = time.waits.iter().filter(|wait| *wait.1 > time.waiting_ms / 5.0);
    let cause = named.max_by(|a, b| a.1.total_cmp(b.1)).map_or("its turn", |wait| wait.0);
    format!("{:9}{:>16}{:>16}  {cause}", time.lane, part(time.busy_ms), part(time.waiting_ms))
}

fn overlap(side: &str, Overlap { none, one, two, three, .. }: Overlap) -> String {
    format!(
        "{side:13}{}",
        [none, one, two, three].map(|share| format!("{:6.0}%", share * 100.0)).concat()
    )
}

fn bandwidth(Bandwidth { average, while_busy, bus, .. }: Bandwidth) -> String {
    let busy = while_busy.map(|rate| format!(", {rate:.2} while busy")).unwrap_or_default();
    let share = |bus: f64| format!("; {:.0}% of the bus's {bus:.1}", 100.0 * average / bus);
    format!("{average:.2} GB/s{busy}{}", bus.map(share).unwrap_or_default())
}
