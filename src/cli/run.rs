//! `trilane run`.

use std::{io::Write, path::Path, process::ExitCode, thread, time::Duration};

use anyhow::{Result, bail};
use crossbeam::channel::{RecvTimeoutError, bounded};
use trilane::{EffectSpec, Input, Output, OutputOptions, Pace, PendingFile, Pipeline, Stats};

use super::{
    INTERRUPTED,
    args::RunArgs,
    clashes,
    console::{Console, Verbosity},
    signals::Interrupt,
    usage,
};

/// How often the progress line is drawn and Ctrl-C is looked for.
const TICK: Duration = Duration::from_millis(50);

/// What is known of a job's length.
pub struct Extent {
    has_end: bool,
    frames: Option<u64>,
}

/// Loads the effects, opens the input and checks the outputs.
pub fn pipeline(
    args: &RunArgs,
    options: &OutputOptions,
    console: &Console,
) -> Result<(Pipeline, Extent)> {
    let Some(input) = &args.input else {
        return Err(usage("the job has no input; add -i FILE, -i /dev/video0 or -i pattern:bars"));
    };
    let effects = args.effect.iter().map(EffectSpec::load).collect::<Result<Vec<_>, _>>()?;
    let source = input.open(&args.source.options(console.notices()))?;
    let extent = Extent {
        has_end: source.pace() != Pace::Live && *input != Input::Bars,
        frames: [source.frame_count(), args.frames].into_iter().flatten().min(),
    };
    let mut pipeline =
        Pipeline::new(source).engine(args.engine.engine()).notices(console.notices());
    pipeline = effects.into_iter().fold(pipeline, Pipeline::effect);
    pipeline = args.frames.into_iter().fold(pipeline, Pipeline::frames);
    for output in &args.output {
        pipeline = pipeline.sink(output.open(options)?);
    }
    Ok((pipeline, extent))
}

pub fn run(args: RunArgs) -> Result<ExitCode> {
    let (console, options) = (args.insight.console(), args.sink.options());
    check_files(&args)?;
    let (mut pipeline, Extent { has_end, frames: total }) = pipeline(&args, &options, &console)?;
    let pending = |path: &Option<_>| {
        path.as_ref().map(|path| PendingFile::with_folders(path, options.overwrite)).transpose()
    };
    if let Some(file) = pending(&args.insight.trace)? {
        pipeline = pipeline.trace(args.insight.trace_options(file));
    }
    let stats_file = pending(&args.insight.stats)?;

    // Until here Ctrl-C just ends the process, which has written nothing and may be blocked on a pipe.
    let interrupt = Interrupt::catch()?;
    let handle = pipeline.handle();
    let result = watch(pipeline, &interrupt, |stats| console.show_progress(stats, total));
    console.end_progress();

    let stats = handle.stats();
    let mut saved = Ok(());
    if stats.frames_out > 0 {
        console.say(Verbosity::Normal, &summary(&stats));
        saved = stats_file.map_or(Ok(()), |file| save(&stats, &file));
    }
    result?;
    saved?;
    if interrupt.has_come() {
        let is_unfinished = has_end && total != Some(stats.frames_out);
        return Ok(if is_unfinished { INTERRUPTED.into() } else { ExitCode::SUCCESS });
    }
    if stats.frames_in == 0 {
        bail!("the input has no frames");
    }
    Ok(ExitCode::SUCCESS)
}

fn check_files(args: &RunArgs) -> Result<()> {
    let mut read: Vec<_> =
        args.effect.iter().filter_map(EffectSpec::path).chain(args.config.as_deref()).collect();
    match &args.input {
        Some(Input::Path(path)) => read.push(path),
        Some(Input::Standard) => read.push(Path::new("/dev/stdin")),
        _ => {}
    }
    let outputs = args.output.iter().filter_map(|output| match output {
        Output::Path(path) => Some(path.as_path()),
        Output::Standard => Some(Path::new("/dev/stdout")),
        _ => None,
    });
    let written: Vec<_> =
        outputs.chain(args.insight.trace.as_deref()).chain(args.insight.stats.as_deref()).collect();
    clashes::check(&read, &written)
}

/// Runs the pipeline, while another thread shows its progress and passes on an interrupt.
fn watch(
    pipeline: Pipeline,
    interrupt: &Interrupt,
    show: impl Fn(&Stats) + Send,
) -> trilane::Result<Stats> {
    let handle = pipeline.handle();
    thread::scope(|scope| {
        let (_running, ended) = bounded::<()>(0);
        scope.spawn(move || {
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if interrupt.has_come() {
                    handle.stop();
                }
                show(&handle.stats());
            }
        });
        pipeline.run()
    })
}

fn summary(stats: &Stats) -> String {
    let Stats { frames_out, seconds, fps, frames_dropped, renderer, .. } = stats;
    let bottleneck =
        stats.bottleneck.map(|stage| format!("; bottleneck: {stage}")).unwrap_or_default();
    let frames = if *frames_out == 1 { "frame" } else { "frames" };
    format!(
        "{frames_out} {frames} in {seconds:.2} s ({fps:.1} fps), {frames_dropped} dropped, on {renderer}{bottleneck}"
    )
}

fn save(stats: &Stats, target: &PendingFile) -> Result<()> {
    let json = serde_json::to_string_pretty(stats)?;
    Ok(writeln!(target.create()?, "{json}").map_err(|cause| target.failure(cause))?)
}
