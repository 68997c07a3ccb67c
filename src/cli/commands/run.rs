//! `trilane run`.

use std::{
    path::PathBuf,
    process::ExitCode,
    sync::{Arc, Mutex, Once},
    thread,
    time::Duration,
};

use anyhow::{Result, bail};
use clap::ArgMatches;
use crossbeam::channel::{RecvTimeoutError, bounded};
use trilane::{Effect, Handle, Overwrite, PendingFile, Stats, StreamStats};

use crate::cli::{
    args::RunArgs,
    control::Server,
    descriptors,
    job::{Batch, Chains, Item, Job, clashes, hardware},
    preload::Preload,
    terminal::{Console, INTERRUPTED, Interrupt, Verbosity, console, flags},
    watch::Watcher,
};

/// How often the progress line is drawn.
const TICK: Duration = Duration::from_millis(50);

pub fn run(given: &RunArgs, flags: &ArgMatches) -> Result<ExitCode> {
    let interrupt = Interrupt::catch()?;
    descriptors::raise_limit();
    let job = Job::read(given, flags)?;
    // A preview uses the display's GPU, which may have another driver.
    let _driver = (!job.args.preview).then(|| Preload::start(job.args.engine.engine().gpu));
    let (batch, effects) = (Batch::of(&job)?, job.load_effects()?);
    let Some(batch) = batch else {
        let read_again = || Job::read(given, flags);
        let watcher = job.args.watch.then(|| Watcher::new(&read_again, &job, effects.clone()));
        return run_job(&job, &effects, watcher, &interrupt);
    };
    run_batch(&batch, &job, &effects, &interrupt)
}

/// Goes on past a file that fails, and sums up.
fn run_batch(
    batch: &Batch,
    job: &Job,
    effects: &Chains<Effect>,
    interrupt: &Interrupt,
) -> Result<ExitCode> {
    let console = job.args.insight.console();
    let names = |paths: &[PathBuf]| {
        paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ")
    };
    if !batch.others.is_empty() {
        console
            .notices()
            .warn(format_args!("not taken, as they are no videos: {}", names(&batch.others)));
    }
    let (mut made, mut skipped, mut failed, count) = (0, 0, Vec::new(), batch.inputs.len());
    for (number, input) in (1..).zip(&batch.inputs) {
        let mut item = Item::new(job, input);
        if item.is_done() {
            skipped += 1;
            continue;
        }
        console.say(Verbosity::Normal, &format!("{number} of {count}: {}", input.display()));
        let result = item.begin().and_then(|()| run_job(&item.job, effects, None, interrupt));
        item.end(result.as_ref().is_ok_and(|status| *status == ExitCode::SUCCESS));
        match result {
            Ok(status) if status != ExitCode::SUCCESS => break,
            Ok(_) => made += 1,
            Err(cause) => {
                console::error(&format!("{}: {}", input.display(), flags::explain(&cause)));
                failed.push(input.clone());
            }
        }
        if interrupt.release() {
            break;
        }
    }
    let left = count - made - skipped - failed.len();
    let rest = if left > 0 { format!(", {left} left by the stop") } else { String::new() };
    let summary =
        format!("{count} files: {made} made, {skipped} done before, {} failed{rest}", failed.len());
    if !failed.is_empty() && left == 0 {
        bail!("{summary}: {}", names(&failed));
    }
    console.say(Verbosity::Normal, &summary);
    Ok(if left > 0 { INTERRUPTED.into() } else { ExitCode::SUCCESS })
}

fn run_job(
    job: &Job,
    effects: &Chains<Effect>,
    watcher: Option<Watcher<'_>>,
    interrupt: &Interrupt,
) -> Result<ExitCode> {
    let (args, console) = (&job.args, job.args.insight.console());
    let console = if args.jobs.is_some() { console.without_repeats() } else { console };
    clashes::check(job.files_read(effects), job.files_written())?;
    let (mut pipeline, has_end) = job.pipeline(effects.clone(), &console)?;
    let mut renamed = Vec::new();
    let mut pending = |path: &PathBuf| -> Result<_> {
        let file = match job.overwrite() {
            // An earlier try may have left one, and the same command must go on.
            Overwrite::Refuse if args.resume || job.is_in_batch => PendingFile::numbered(path)?,
            overwrite => PendingFile::with_folders(path, overwrite)?,
        };
        renamed.extend((file.path() != path).then(|| (path.clone(), file.path().to_owned())));
        Ok(file)
    };
    if let Some(file) = args.insight.trace.as_ref().map(&mut pending).transpose()? {
        pipeline = pipeline.trace(args.insight.trace_options(file));
    }
    if let Some(file) = args.insight.stats.as_ref().map(&mut pending).transpose()? {
        pipeline = pipeline.stats_file(file);
    }

    let (handle, server) = (pipeline.handle(), Arc::new(Mutex::new(None)));
    let wind_up = {
        let (handle, console, server) = (handle.clone(), console.clone(), server.clone());
        let once = Once::new();
        move || once.call_once(|| wind_up(&handle, &console, &server))
    };
    let wind_up = Arc::new(wind_up);
    interrupt.stop_with(handle.clone(), wind_up.clone())?;
    if let (Some(path), Ok(mut server)) = (&args.control, server.lock()) {
        *server = Some(Server::start(path, handle.clone())?);
    }
    let result = attend(&handle, watcher, &console, || match args.jobs {
        Some(jobs) => {
            pipeline.run_as_jobs(jobs, |share| job.part(effects.clone(), &console, share))
        }
        None => Ok(pipeline.run()?),
    });
    wind_up();
    for (wanted, written) in renamed.iter().filter(|(_, written)| written.exists()) {
        let line = format!("{} exists, so this run's is {}", wanted.display(), written.display());
        console.say(Verbosity::Normal, &line);
    }
    let (stats, is_share) = (result?, args.resume || args.part.is_some());
    if interrupt.has_come() || handle.is_stopped() {
        let is_unfinished = is_share
            || job.is_in_batch
            || stats.jobs > 0
            || has_end && handle.frames_expected() != Some(stats.frames_out);
        return Ok(if is_unfinished { INTERRUPTED.into() } else { ExitCode::SUCCESS });
    }
    if !is_share && stats.frames_out == 0 && (stats.frames_in == 0 || stats.frames_dropped > 0) {
        let span = if args.start.or(args.end).or(args.duration).is_some() {
            " in that span of time"
        } else {
            ""
        };
        bail!("the input has no frames{span}");
    }
    if !console.is_quiet()
        && let Some(advice) = hardware::advice(job, &stats)
    {
        console.say(Verbosity::Normal, &advice);
    }
    Ok(ExitCode::SUCCESS)
}

/// Calls `run`, while other threads show its progress and watch files.
fn attend(
    handle: &Handle,
    watcher: Option<Watcher<'_>>,
    console: &Console,
    run: impl FnOnce() -> Result<Stats>,
) -> Result<Stats> {
    thread::scope(|scope| {
        let (_running, ended) = bounded::<()>(0);
        if let Some(watcher) = watcher {
            let ended = ended.clone();
            scope.spawn(move || watcher.run(handle, console, &ended));
        }
        scope.spawn(move || {
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                console.show_progress(&handle.stats(), handle.frames_expected());
            }
        });
        run()
    })
}

/// Removes the control socket, and ends the progress line with the summary.
fn wind_up(handle: &Handle, console: &Console, server: &Mutex<Option<Server>>) {
    drop(server.lock().map(|mut server| server.take()));
    console.end_progress();
    let stats = handle.stats();
    console.show_last_progress(&stats, handle.frames_expected());
    if stats.frames_out > 0 {
        console.say(Verbosity::Normal, &summary(&stats));
        for StreamStats { name, frames_missed, reconnections, .. } in &stats.streams {
            if frames_missed + reconnections > 0 {
                let line =
                    format!("{name}: {frames_missed} frames missed, {reconnections} reconnections");
                console.say(Verbosity::Normal, &line);
            }
        }
    }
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
