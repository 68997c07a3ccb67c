//! `trilane tune`.

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::{ArgMatches, Args};
use trilane::{Engine, Output, Overwrite, bench};

use super::{
    args::RunArgs,
    console::{Verbosity, data},
    job_edit::JobEdit,
    job_file, run,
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
    if job.input.is_none() && job.config.is_none() {
        job.config.clone_from(&write);
    }
    let mut job = job_file::merge(job, flags)?;
    // A file that cannot take the result should fail now, and not after a minute.
    write.as_deref().map(JobEdit::open).transpose()?;

    // Tuning opens no window and no sound device, and leaves a virtual camera as it is.
    (job.preview, job.realtime, job.audio_input) = (false, false, None);
    job.output.retain(|output| !output.is_live());
    if job.output.is_empty() {
        job.output.push(Output::Null);
    }
    let console = job.insight.console();
    let mut options = job.sink.options(console.notices());
    // The sinks only say what format they want, so no file is touched.
    options.overwrite = Overwrite::Replace;
    let (pipeline, _) = run::pipeline(&job, run::load_effects(&job)?, &options, &console)?;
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
        (engine.gpu > 0).then(|| ("gpu", (engine.gpu as i64).into())),
    ];
    settings.into_iter().flatten().collect()
}

fn flags_of(engine: &Engine) -> String {
    let flag =
        |(key, value): (_, toml::Value)| format!("--{key} {}", value.to_string().trim_matches('"'));
    settings(engine).into_iter().map(flag).collect::<Vec<_>>().join(" ")
}
