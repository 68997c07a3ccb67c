//! `trilane model`.

use std::{ffi::OsString, process::ExitCode};

use anyhow::Result;
use clap::{Args, ValueHint};

use crate::cli::terminal::{data, plain};

#[derive(Args)]
pub struct ModelArgs {
    /// Take it from this file or URL, in place of its publisher's
    #[arg(long, value_name = "FILE|URL", value_hint = ValueHint::AnyPath)]
    from: Option<OsString>,
}

pub fn run(args: &ModelArgs) -> Result<ExitCode> {
    data(&plain(&trilane::install_model(args.from.as_deref())?.to_string_lossy()))
}
