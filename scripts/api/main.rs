//! Compares two descriptions of a library's public API, and fails if the second could break a
//! program that was written against the first. `scripts/check-api` makes them, as rustdoc's JSON.

mod listing;
#[cfg(test)]
mod tests;

use std::{env, path::PathBuf, process::ExitCode};

use anyhow::{Result, bail};
use listing::Listing;

fn main() -> Result<ExitCode> {
    let files: Vec<_> = env::args_os().skip(1).map(PathBuf::from).collect();
    let [released, current] = &files[..] else {
        bail!("usage: api-guard RELEASED.json CURRENT.json");
    };
    let (released, current) = (Listing::read(released)?, Listing::read(current)?);
    let breaks = released.breaks_in(&current);
    if breaks.is_empty() {
        println!("The API keeps all {} promises of the release.", released.promise_count());
        return Ok(ExitCode::SUCCESS);
    }
    eprintln!("These changes would break users of the release:\n  {}", breaks.join("\n  "));
    Ok(ExitCode::FAILURE)
}
