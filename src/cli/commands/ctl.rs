//! `trilane ctl`.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    os::unix::net::UnixStream,
    path::PathBuf,
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, Result, anyhow};
use clap::{Args, Subcommand};
use serde_json::{Map, Value, json};

use crate::cli::{args::key_and_value, terminal::data};

/// Long enough for a chain to compile on a slow driver.
const TIMEOUT: Duration = Duration::from_secs(60);
const MAX_REPLY_BYTES: u64 = 16 << 20;

#[derive(Args)]
#[command(after_help = "\
Examples:
  trilane ctl run.sock set color.saturation=1.3 vignette.amount=0.2
  trilane ctl run.sock stop")]
pub struct CtlArgs {
    /// What the run was given as --control
    socket: PathBuf,

    #[command(subcommand)]
    request: Request,
}

#[derive(Subcommand)]
enum Request {
    /// Set parameters, all between the same two frames
    Set {
        /// An effect goes by its name or its place from 1
        #[arg(required = true, value_name = "EFFECT.PARAM=VALUE", value_parser = key_and_value)]
        values: Vec<(String, String)>,
    },
    /// Print every parameter's value, as JSON
    Get,
    /// Print the run's figures so far, as JSON
    Stats,
    /// End the run, and close its files
    Stop,
}

pub fn run(CtlArgs { socket, request }: CtlArgs) -> Result<ExitCode> {
    let request = match request {
        Request::Set { values } => {
            let values: Map<_, _> =
                values.into_iter().map(|(key, value)| (key, value.into())).collect();
            json!({"command": "set", "values": values})
        }
        Request::Get => json!({"command": "get"}),
        Request::Stats => json!({"command": "stats"}),
        Request::Stop => json!({"command": "stop"}),
    };
    let ask = || -> io::Result<Value> {
        let (mut stream, mut line) = (UnixStream::connect(&socket)?, String::new());
        stream.set_read_timeout(Some(TIMEOUT))?;
        stream.set_write_timeout(Some(TIMEOUT))?;
        stream.write_all(format!("{request}\n").as_bytes())?;
        BufReader::new(stream.take(MAX_REPLY_BYTES)).read_line(&mut line)?;
        Ok(serde_json::from_str(&line)?)
    };
    let reply = ask().with_context(|| {
        format!("no run answers on {}; start one with --control", socket.display())
    })?;
    if reply["ok"] != true {
        return Err(anyhow!("{}", reply["error"].as_str().unwrap_or("the reply is not a run's")));
    }
    match reply.get("values").or(reply.get("stats")) {
        Some(found) => data(&serde_json::to_string_pretty(found)?),
        None => Ok(ExitCode::SUCCESS),
    }
}
