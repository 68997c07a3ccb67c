//! `trilane run`.

use std::{io::Write, process::ExitCode, thread, time::Duration};

use anyhow::{Result, bail};
use clap::ArgMatches;
use crossbeam::channel::{RecvTimeoutError, bounded};
use trilane::{PendingFile, Pipeline, Stats};

use super::{
    args::RunArgs,
    clashes,
    console::{Console, Verbosity},
    control::Server,
    job::{Job, Length},
    preload::Preload,
    signals::Interrupt,
    status::INTERRUPTED,
    watch::Watcher,
};

/// How often the progress line is drawn and Ctrl-C is looked for.
const TICK: Duration = Duration::from_millis(50);

pub fn run(given: &RunArgs, flags: &ArgMatches) -> Result<ExitCode> {
    let job = Job::read(given, flags)?;
    let args = &job.args;
    // A preview uses the display's GPU, which may have another driver.
    let _driver = (!args.preview).then(|| Preload::start(args.engine.engine().gpu));
    let console = args.insight.console();
    let effects = job.load_effects()?;
    clashes::check(job.files_read(&effects), job.files_written())?;
    let read_again = || Job::read(given, flags);
    let watcher = args.watch.then(|| Watcher::new(&read_again, &job, effects.clone()));
    let (mut pipeline, Length { has_end, frames: total }) = job.pipeline(effects, &console)?;
    let pending = |path: &Option<_>| {
        path.as_ref().map(|path| PendingFile::with_folders(path, job.overwrite())).transpose()
    };
    if let Some(file) = pending(&args.insight.trace)? {
        pipeline = pipeline.trace(args.insight.trace_options(file));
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
