//! `trilane tune`.

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::{ArgMatches, Args};
use trilane::{Engine, Output, bench};

use crate::cli::{
    args::RunArgs,
    job::{Job, JobEdit},
    terminal::{Verbosity, data},
};

#[derive(Args)]
pub struct TuneArgs {
    /// Put the winner into this job file, which is also the job if no -i or -c is given
    #[arg(long, value_name = "JOB.toml")]
    write: Option<PathBuf>,

    #[command(flatten)]
    job: RunArgs,
}

pub fn run(TuneArgs { write, mut job }: TuneArgs, flags: &ArgMatches) -> Result<ExitCode> {
    if job.input.is_empty() && job.config.is_none() {
        job.config.clone_from(&write);
    }
    let mut job = Job::read(&job, flags)?;
    // A file that cannot take the result should fail now, and not after a minute.
    write.as_deref().map(JobEdit::open).transpose()?;

    // A virtual camera is left as it is, but the effects for it still count.
    for sink in job.sinks.iter_mut().filter(|sink| sink.output.is_live()) {
        sink.output = Output::Null;
    }
    job.make_dry();
    (job.args.watch, job.args.control) = (false, None);
    let console = job.args.insight.console();
    let (pipeline, _) = job.pipeline(job.load_effects()?, &console)?;
    let tuning =
        bench::tune(pipeline, |engine| console.show(format!("trying {}", flags_of(engine))));
    console.end_progress();
    let tuning = tuning?;

    let (fps, gain, trials) = (tuning.fps, tuning.fps / tuning.default_fps, tuning.trials);
    let verdict = if gain > 1.0 {
        format!("{fps:.1} fps, {gain:.2} times the default")
    } else {
        format!("{fps:.1} fps; nothing beats the default by more than the noise")
    };
    let cut = if tuning.is_cut_short { ", until the time ran out" } else { "" };
    console.say(Verbosity::Normal, &format!("{verdict} ({trials} runs{cut})"));
    data(&flags_of(&tuning.engine))?;
    if let Some(path) = write {
        JobEdit::open(&path)?.save(&settings(&tuning.engine))?;
        console.say(Verbosity::Normal, &format!("written to {}", path.display()));
    }
    Ok(ExitCode::SUCCESS)
}

fn settings(engine: &Engine) -> Vec<(&'static str, toml::Value)> {
    let settings = [
        engine.threading.map(|mode| ("threading", mode.name().into())),
        engine.upload.map(|way| ("upload", way.name().into())),
        engine.readback.map(|way| ("readback", way.name().into())),
        Some(("ring", (engine.ring as i64).into())),
        Some(("kernels", engine.kernels.name().into())),
        Some(("passes", engine.passes.name().into())),
        (engine.gpu > 0).then(|| ("gpu", (engine.gpu as i64).into())),
    ];
    settings.into_iter().flatten().collect()
}

fn flags_of(engine: &Engine) -> String {
    let flag =
        |(key, value): (_, toml::Value)| format!("--{key} {}", value.to_string().trim_matches('"'));
    settings(engine).into_iter().map(flag).collect::<Vec<_>>().join(" ")
}
