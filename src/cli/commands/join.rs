//! `trilane join`.

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::Args;
use trilane::{OutputOptions, Overwrite};

use crate::cli::{
    job::clashes,
    terminal::{Console, Verbosity},
};

#[derive(Args)]
pub struct JoinArgs {
    /// The files that `trilane run --part` has made, in any order
    #[arg(required = true, value_name = "PART")]
    parts: Vec<PathBuf>,

    /// A .mp4, .mkv, .mov, .webm or .ts file
    #[arg(short, long)]
    output: PathBuf,

    /// Replace a file that exists
    #[arg(short = 'y', long)]
    overwrite: bool,

    /// Print warnings and errors only
    #[arg(short, long)]
    quiet: bool,
}

pub fn run(JoinArgs { parts, output, overwrite, quiet }: &JoinArgs) -> Result<ExitCode> {
    clashes::check(parts.clone(), vec![output.clone()])?;
    let console = Console::new(if *quiet { Verbosity::Quiet } else { Verbosity::Normal });
    let mut options = OutputOptions::default();
    options.overwrite = if *overwrite { Overwrite::Replace } else { Overwrite::Refuse };
    options.notices = console.notices();
    let frames = trilane::join(parts, output, &options)?;
    console.say(Verbosity::Normal, &format!("{frames} frames in {}", output.display()));
    Ok(ExitCode::SUCCESS)
}
