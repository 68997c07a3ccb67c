//! Everything that is printed: results, messages and the progress line.

use std::{
    io::{ErrorKind, Write},
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, Result};
use indicatif::{FormattedDuration, ProgressBar, ProgressStyle};
use trilane::{Notices, Severity, Stats, Url};

use super::flags::with_flags;

/// `text` with its control characters spelled out, so that a file's name or content cannot steer
/// the terminal.
pub fn plain(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// A URL that has strayed into the place of a file or a flag loses its secrets here.
fn print(line: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(std::io::stderr(), "{}", plain(&Url::redact(line)));
}

/// Prints a command's result on standard output. A reader that has left is no failure.
pub fn data(text: &str) -> Result<ExitCode> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
    .map(|()| ExitCode::SUCCESS)
}

/// A bar that takes `share` of `columns`.
pub fn bar(share: f64, columns: usize) -> String {
    let eighths = (share.clamp(0.0, 1.0) * (8 * columns) as f64).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

pub fn error(message: &str) {
    print(&format!("error: {message}"));
}

/// Ends the process for `--help`, `--version` or wrong usage, which may quote the user's words.
pub fn exit_on_usage(cause: &clap::Error) -> ! {
    if !cause.use_stderr() {
        cause.exit();
    }
    cause.to_string().lines().for_each(print);
    std::process::exit(cause.exit_code())
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

#[derive(Clone)]
pub struct Console {
    verbosity: Verbosity,
    /// Hidden unless standard error is a terminal.
    progress: ProgressBar,
}

impl Console {
    pub fn new(verbosity: Verbosity) -> Self {
        let progress = match verbosity {
            Verbosity::Quiet => ProgressBar::hidden(),
            _ => ProgressBar::no_length(),
        };
        progress
            .set_style(ProgressStyle::with_template("{wide_msg}").expect("the template is valid"));
        Self { verbosity, progress }
    }

    pub fn say(&self, least: Verbosity, line: &str) {
        if self.verbosity >= least {
            self.progress.suspend(|| print(line));
        }
    }

    pub fn notices(&self) -> Notices {
        let console = self.clone();
        Notices::new(move |severity, message| match (severity, &with_flags(message)) {
            (Severity::Warning, message) => {
                console.say(Verbosity::Quiet, &format!("warning: {message}"))
            }
            (Severity::News, message) => console.say(Verbosity::Normal, message),
            (_, message) => console.say(Verbosity::Verbose, message),
        })
    }

    pub fn show_progress(&self, stats: &Stats, total: Option<u64>) {
        let done = stats.frames_out;
        let mut line = match total {
            Some(total) => format!("frame {done} of {total}, {:.1} fps", stats.fps),
            None => format!("frame {done}, {:.1} fps", stats.fps),
        };
        let left = total.map(|total| total.saturating_sub(done) as f64 / stats.fps);
        if let Some(Ok(left)) = left.map(Duration::try_from_secs_f64) {
            line += &format!(", {} left", FormattedDuration(left));
        }
        if stats.frames_dropped > 0 || total.is_none() {
            line += &format!(", {} dropped", stats.frames_dropped);
        }
        self.show(line);
    }

    /// Replaces the progress line.
    pub fn show(&self, line: String) {
        self.progress.set_message(line);
    }

    pub fn end_progress(&self) {
        self.progress.finish_and_clear();
    }
}
