//! Everything that is printed: results, messages and the progress line.

use std::{
    io::{ErrorKind, Write},
    process::ExitCode,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use indicatif::{FormattedDuration, ProgressBar, ProgressStyle};
use serde_json::json;
use trilane::{Notices, Severity, Stats, Url};

use super::flag;
use std::{collections::BTreeSet, path::Path};

const JSON_INTERVAL: Duration = Duration::from_secs(1);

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

/// One error of several `lines`.
pub fn errors(lines: &[String]) {
    lines.iter().take(1).for_each(|line| error(line));
    lines.iter().skip(1).for_each(|line| print(line));
}

/// Ends the process for `--help`, `--version` or wrong usage, which may quote the user's words.
pub fn exit_on_usage(cause: &clap::Error) -> ! {
    if !cause.use_stderr() {
        cause.exit();
    }
    cause.to_string().lines().for_each(print);
    std::process::exit(cause.exit_code())
}

fn time_left(stats: &Stats, total: Option<u64>) -> Option<Duration> {
    Duration::try_from_secs_f64(total?.saturating_sub(stats.frames_out) as f64 / stats.fps).ok()
}

fn json_line(stats: &Stats, total: Option<u64>, is_last: bool) -> String {
    let Stats { frames_out, frames_dropped, seconds, fps, .. } = stats;
    let left = time_left(stats, total).map(|left| left.as_secs_f64());
    json!({
        "frames_out": frames_out, "frames_expected": total, "frames_dropped": frames_dropped,
        "seconds": seconds, "seconds_left": left, "fps": fps, "last": is_last,
    })
    .to_string()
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
    /// If progress is JSON: when the last line of it was printed.
    json: Option<Arc<Mutex<Instant>>>,
    /// If several parts would say the same: the warnings so far.
    said: Option<Arc<Mutex<BTreeSet<String>>>>,
    /// The name of a part's file, and that of the output which it is for.
    part: Option<[String; 2]>,
}

impl Console {
    pub fn new(verbosity: Verbosity) -> Self {
        let progress = match verbosity {
            Verbosity::Quiet => ProgressBar::hidden(),
            _ => ProgressBar::no_length(),
        };
        progress
            .set_style(ProgressStyle::with_template("{wide_msg}").expect("the template is valid"));
        Self { verbosity, progress, json: None, said: None, part: None }
    }

    pub fn with_json(self) -> Self {
        Self {
            progress: ProgressBar::hidden(),
            json: Some(Arc::new(Mutex::new(Instant::now()))),
            ..self
        }
    }

    pub fn without_repeats(self) -> Self {
        Self { said: Some(Arc::default()), ..self }
    }

    /// For the output of a `part`. What has been said of the `whole` is not said of that again.
    pub fn for_part(&self, part: &Path, whole: &Path) -> Self {
        Self { part: Some([part, whole].map(|path| path.display().to_string())), ..self.clone() }
    }

    fn is_repeat(&self, warning: &str) -> bool {
        let text =
            self.part.as_ref().map_or(warning.into(), |[part, whole]| warning.replace(part, whole));
        self.said.as_ref().is_some_and(|said| said.lock().is_ok_and(|mut said| !said.insert(text)))
    }

    pub fn is_quiet(&self) -> bool {
        self.verbosity == Verbosity::Quiet
    }

    pub fn say(&self, least: Verbosity, line: &str) {
        if self.verbosity >= least {
            // A file's name must not pass for a line of JSON.
            let indent = if self.json.is_some() && line.starts_with('{') { " " } else { "" };
            self.progress.suspend(|| print(&format!("{indent}{line}")));
        }
    }

    pub fn notices(&self) -> Notices {
        let console = self.clone();
        Notices::of_messages(move |severity, message| match (severity, &message.spell(flag)) {
            (Severity::Warning, message) if console.is_repeat(message) => {}
            (Severity::Warning, message) => {
                console.say(Verbosity::Quiet, &format!("warning: {message}"))
            }
            (Severity::News, message) => console.say(Verbosity::Normal, message),
            (_, message) => console.say(Verbosity::Verbose, message),
        })
    }

    pub fn show_progress(&self, stats: &Stats, total: Option<u64>) {
        if let Some(Ok(mut last)) = self.json.as_ref().map(|last| last.lock()) {
            if last.elapsed() >= JSON_INTERVAL {
                *last = (*last + JSON_INTERVAL).max(Instant::now() - JSON_INTERVAL / 2);
                print(&json_line(stats, total, false));
            }
            return;
        }
        let done = stats.frames_out;
        let mut line = match total {
            Some(total) => format!("frame {done} of {total}, {:.1} fps", stats.fps),
            None => format!("frame {done}, {:.1} fps", stats.fps),
        };
        if let Some(left) = time_left(stats, total) {
            line += &format!(", {} left", FormattedDuration(left));
        }
        if stats.frames_dropped > 0 || total.is_none() {
            line += &format!(", {} dropped", stats.frames_dropped);
        }
        self.show(line);
    }

    pub fn show_last_progress(&self, stats: &Stats, total: Option<u64>) {
        if self.json.is_some() {
            print(&json_line(stats, total, true));
        }
    }

    /// Replaces the progress line.
    pub fn show(&self, line: String) {
        self.progress.set_message(line);
    }

    pub fn end_progress(&self) {
        self.progress.finish_and_clear();
    }
}
