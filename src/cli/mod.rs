//! Arguments, job files and progress. This is the only room that prints.

mod args;
mod command;
mod commands;
mod control;
mod descriptors;
mod ffmpeg_flags;
mod job;
mod preload;
mod terminal;
mod watch;

use std::{ffi::OsString, process::ExitCode, sync::Arc};

use clap::{CommandFactory, FromArgMatches};
use command::{Cli, Command};
use commands::{bake, bench, ctl, devices, effects, join, man, model, plan, report, run, tune};
use terminal::{console, flags, status};

/// `words` start with the program's name.
pub fn main(words: &[OsString]) -> ExitCode {
    if std::env::var_os("SVT_LOG").is_none() {
        // Nothing else keeps the SVT-AV1 encoder from printing.
        #[allow(unsafe_code)]
        // SAFETY: there is no other thread yet.
        unsafe {
            std::env::set_var("SVT_LOG", "0")
        };
    }
    // Caught, a file size limit is a failed write like any other.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    let arguments = words.get(1..).unwrap_or_default();
    args::remember(arguments);
    let matches = Cli::command().try_get_matches_from(words);
    let is_refused = matches
        .as_ref()
        .map_or_else(clap::Error::use_stderr, |_| ffmpeg_flags::has_codec_for_job_file(arguments));
    if is_refused
        && let Some(run) = Cli::command().find_subcommand("run")
        && let Some(lines) = ffmpeg_flags::explain(arguments, run)
    {
        console::errors(&lines);
        return status::WRONG_USAGE.into();
    }
    let matches = matches.unwrap_or_else(|cause| console::exit_on_usage(&cause));
    let cli =
        Cli::from_arg_matches(&matches).unwrap_or_else(|cause| console::exit_on_usage(&cause));
    let flags = matches.subcommand().map_or(&matches, |(_, flags)| flags);
    let result = match cli.command {
        Command::Run(args) => run::run(&args, flags),
        Command::Plan(args) => plan::run(&args, flags),
        Command::Join(args) => join::run(&args),
        Command::Completions { shell } => completions(shell),
        Command::Model(args) => model::run(&args),
        Command::Bake(args) => bake::run(&args),
        Command::Man => man::run(Cli::command()),
        Command::Ctl(args) => ctl::run(args),
        Command::Devices { json } => devices::run(json),
        Command::Effects(args) => effects::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Tune(args) => tune::run(*args, flags),
    };
    result.unwrap_or_else(|cause| {
        console::error(&flags::explain(&cause));
        status::of(&cause).into()
    })
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<ExitCode> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "trilane", &mut script);
    console::data(String::from_utf8(script)?.trim_end())
}
