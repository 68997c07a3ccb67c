//! `trilane run`.

use std::{io::Write, process::ExitCode, thread, time::Duration};

use anyhow::{Result, bail};
use clap::ArgMatches;
use crossbeam::channel::{RecvTimeoutError, bounded};
use trilane::{
    AudioInput, Effect, EffectSpec, Input, Output, OutputOptions, Pace, PendingFile, Pipeline,
    Realtime, Stats,
};

use super::{
    args::RunArgs,
    clashes,
    console::{Console, Verbosity},
    control::Server,
    job_file,
    preload::Preload,
    signals::Interrupt,
    status::{INTERRUPTED, usage},
    watch::Watcher,
};

/// How often the progress line is drawn and Ctrl-C is looked for.
const TICK: Duration = Duration::from_millis(50);

/// What is known of a job's length.
pub struct Extent {
    has_end: bool,
    frames: Option<u64>,
}

pub fn load_effects(args: &RunArgs) -> trilane::Result<Vec<Effect>> {
    args.effect.iter().map(EffectSpec::load).collect()
}

/// Opens the input and checks the outputs.
pub fn pipeline(
    args: &RunArgs,
    effects: Vec<Effect>,
    options: &OutputOptions,
    console: &Console,
) -> Result<(Pipeline, Extent)> {
    let Some(input) = &args.input else {
        return Err(usage("the job has no input; add -i FILE, -i /dev/video0 or -i pattern:bars"));
    };
    if (options.codec.is_some() || !options.codec_options.is_empty())
        && !args.output.iter().any(Output::is_compressed)
    {
        return Err(usage(
            "--codec and --codec-option need an output that ends in .mp4, .mkv, .mov or .webm",
        ));
    }
    let mut source = input.open(&args.source.options(console.notices()))?;
    let is_watched =
        args.output.iter().any(Output::is_live) || args.preview && args.output.is_empty();
    if (args.realtime || is_watched) && source.pace() != Pace::Live {
        source = Box::new(Realtime::new(source));
    }
    let frames_in = |time| source.info().rate.frames_in(time);
    let rest = source.frame_count().map(|all| all.saturating_sub(args.start.map_or(0, frames_in)));
    let extent = Extent {
        has_end: source.pace() != Pace::Live && *input != Input::Bars,
        frames: [rest, args.duration.map(frames_in), args.frames].into_iter().flatten().min(),
    };
    let mut pipeline =
        Pipeline::new(source).engine(args.engine.engine()).notices(console.notices());
    pipeline = effects.into_iter().fold(pipeline, Pipeline::effect);
    pipeline = args.start.into_iter().fold(pipeline, Pipeline::start);
    pipeline = args.duration.into_iter().fold(pipeline, Pipeline::duration);
    pipeline = args.frames.into_iter().fold(pipeline, Pipeline::frames);
    for output in &args.output {
        pipeline = pipeline.sink(output.open(options)?);
    }
    if let Some(name) = &args.audio_input {
        if !args.output.iter().any(Output::is_compressed) {
            return Err(usage(
                "--audio-input needs an output that ends in .mp4, .mkv, .mov or .webm",
            ));
        }
        pipeline = pipeline.audio_input(AudioInput::open(name, &console.notices())?);
    }
    Ok((if args.preview { pipeline.preview() } else { pipeline }, extent))
}

pub fn run(given: &RunArgs, flags: &ArgMatches) -> Result<ExitCode> {
    let args = job_file::merge(given.clone(), flags)?;
    // A preview uses the display's GPU, which may have another driver.
    let _driver = (!args.preview).then(|| Preload::start(args.engine.engine().gpu));
    let console = args.insight.console();
    let options = args.sink.options(console.notices());
    let effects = load_effects(&args)?;
    check_files(&args, &effects)?;
    let specs = || Ok(job_file::merge(given.clone(), flags)?.effect);
    let loaded = || args.effect.iter().cloned().zip(effects.clone()).collect();
    let watcher = args.watch.then(|| Watcher::new(&specs, args.config.clone(), loaded()));
    let (mut pipeline, Extent { has_end, frames: total }) =
        pipeline(&args, effects, &options, &console)?;
    let pending = |path: &Option<_>| {
        path.as_ref().map(|path| PendingFile::with_folders(path, options.overwrite)).transpose()
    };
    if let Some(file) = pending(&args.insight.trace)? {
        pipeline = pipeline.trace(args.insight.trace_options(file));
    }
    if args.watch || args.control.is_some() {
        pipeline = pipeline.steerable();
    }
    let stats_file = pending(&args.insight.stats)?;

    // Until here Ctrl-C just ends the process, which has written nothing and may be blocked on a pipe.
    let interrupt = Interrupt::catch()?;
    let handle = pipeline.handle();
    let server =
        args.control.as_ref().map(|path| Server::start(path, handle.clone())).transpose()?;
    let result = attend(pipeline, &interrupt, watcher, &console, total);
    drop(server);
    console.end_progress();

    let stats = handle.stats();
    let mut saved = Ok(());
    if stats.frames_out > 0 {
        console.say(Verbosity::Normal, &summary(&stats));
        saved = stats_file.map_or(Ok(()), |file| save(&stats, &file));
    }
    result?;
    saved?;
    if interrupt.has_come() || handle.is_stopped() {
        let is_unfinished = has_end && total != Some(stats.frames_out);
        return Ok(if is_unfinished { INTERRUPTED.into() } else { ExitCode::SUCCESS });
    }
    if stats.frames_out == 0 && (stats.frames_in == 0 || stats.frames_dropped > 0) {
        let span =
            if args.start.or(args.duration).is_some() { " in that span of time" } else { "" };
        bail!("the input has no frames{span}");
    }
    Ok(ExitCode::SUCCESS)
}

fn check_files(args: &RunArgs, effects: &[Effect]) -> Result<()> {
    let others = effects.iter().flat_map(Effect::files).chain(args.config.clone());
    let read = args.input.iter().flat_map(Input::files).chain(others);
    let others = args.insight.trace.iter().chain(&args.insight.stats).cloned();
    clashes::check(read, args.output.iter().flat_map(Output::files).chain(others))
}

/// Runs the pipeline, while other threads show its progress, pass on an interrupt and watch files.
fn attend(
    pipeline: Pipeline,
    interrupt: &Interrupt,
    watcher: Option<Watcher<'_>>,
    console: &Console,
    total: Option<u64>,
) -> trilane::Result<Stats> {
    let handle = pipeline.handle();
    thread::scope(|scope| {
        let ((_running, ended), handle) = (bounded::<()>(0), &handle);
        if let Some(watcher) = watcher {
            let ended = ended.clone();
            scope.spawn(move || watcher.run(handle, console, &ended));
        }
        scope.spawn(move || {
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if interrupt.has_come() {
                    handle.stop();
                }
                console.show_progress(&handle.stats(), total);
            }
        });
        pipeline.run()
    })
}

fn summary(stats: &Stats) -> String {
    let Stats { frames_out, seconds, fps, frames_dropped, renderer, .. } = stats;
    let bottleneck =
        stats.bottleneck.map(|stage| format!("; bottleneck: {stage}")).unwrap_or_default();
    let others = [(stats.frames_repeated, "repeated"), (stats.packets_damaged, "damaged")];
    let others: String = others
        .iter()
        .filter(|other| other.0 > 0)
        .map(|(count, what)| format!(", {count} {what}"))
        .collect();
    let frames = if *frames_out == 1 { "frame" } else { "frames" };
    format!(
        "{frames_out} {frames} in {seconds:.2} s ({fps:.1} fps), {frames_dropped} dropped{others}, on {renderer}{bottleneck}"
    )
}

fn save(stats: &Stats, target: &PendingFile) -> Result<()> {
    let json = serde_json::to_string_pretty(stats)?;
    Ok(writeln!(target.create()?, "{json}").map_err(|cause| target.failure(cause))?)
}
