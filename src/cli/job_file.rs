//! Job files: TOML whose keys are the long flags of `run`.
//!
//! A key is turned into its flag and parsed by the same grammar, so the two cannot drift apart.

use std::{
    error::Error,
    ffi::OsString,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, parser::ValueSource};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use toml::{Spanned, Value};
use trilane::{Input, Output, unknown_name};

use super::{args::RunArgs, status::usage};

const MAX_BYTES: u64 = 1 << 20;

fn grammar() -> Command {
    RunArgs::augment_args(Command::new("run").no_binary_name(true).disable_help_flag(true))
}

/// A job file's text, and how it was stored.
pub struct Text {
    pub content: String,
    encoding: &'static Encoding,
    byte_order_mark: Vec<u8>,
}

impl Default for Text {
    fn default() -> Self {
        Self { content: String::new(), encoding: UTF_8, byte_order_mark: Vec::new() }
    }
}

impl Text {
    /// A byte-order mark selects UTF-16. What is not UTF-8 is taken as Windows-1252, in which any
    /// bytes survive being written back.
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        read.with_context(|| format!("cannot read the job file {}", path.display()))?;
        if bytes.len() as u64 > MAX_BYTES {
            bail!("{}: a job file may have at most 1 MiB", path.display());
        }
        let unmarked = if str::from_utf8(&bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
        let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((unmarked, 0));
        let content = encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned();
        Ok(Self { content, encoding, byte_order_mark: bytes[..mark].to_vec() })
    }

    pub fn encode(&self) -> Vec<u8> {
        let units = self.content.encode_utf16();
        let body = match self.encoding.name() {
            "UTF-16LE" => units.flat_map(u16::to_le_bytes).collect(),
            "UTF-16BE" => units.flat_map(u16::to_be_bytes).collect(),
            _ => self.encoding.encode(&self.content).0.into_owned(),
        };
        [self.byte_order_mark.clone(), body].concat()
    }
}

/// Fails unless `path` is a job file.
pub fn check(path: &Path) -> Result<()> {
    options(path, &grammar()).map(drop)
}

/// Adds the job file's options, if there is one, to those that `flags` does not give.
pub fn merge(args: RunArgs, flags: &ArgMatches) -> Result<RunArgs> {
    let Some(path) = args.config.clone() else { return Ok(args) };
    let grammar = grammar();
    let is_flagged = |id: &str| {
        flags.try_contains_id(id).is_ok()
            && flags.value_source(id) == Some(ValueSource::CommandLine)
    };

    let mut words = Vec::new();
    for (arg, given) in options(&path, &grammar)? {
        if !is_flagged(arg.get_id().as_str()) {
            words.extend(given);
        }
    }
    for arg in grammar.get_arguments().filter(|arg| is_flagged(arg.get_id().as_str())) {
        let values = flags.get_raw(arg.get_id().as_str()).into_iter().flatten();
        words.extend(
            values.map(|value| flag(arg, arg.get_action().takes_values().then(|| value.into()))),
        );
    }
    let matches =
        grammar.clone().try_get_matches_from(words).map_err(|cause| usage(reason(&cause)))?;
    let mut args = RunArgs::from_arg_matches(&matches)?;
    rebase(&mut args, path.parent().unwrap_or(Path::new("")), |id| !is_flagged(id));
    Ok(args)
}

/// Each option that the file gives, as command-line words.
fn options<'a>(path: &Path, grammar: &'a Command) -> Result<Vec<(&'a Arg, Vec<OsString>)>> {
    let text = Text::read(path)?.content;
    let fault = |offset: usize, cause: &str| {
        let line = text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1;
        usage(format!("{}:{line}: {cause}", path.display()))
    };
    let table: std::collections::BTreeMap<Spanned<String>, Value> = toml::from_str(&text)
        .map_err(|cause| fault(cause.span().map_or(0, |span| span.start), cause.message()))?;
    let mut options: Vec<(&Arg, _)> = Vec::new();
    for (key, value) in table {
        let fault = |cause: String| fault(key.span().start, &cause);
        let arg = argument(key.get_ref(), grammar).map_err(|cause| fault(cause.to_string()))?;
        if options.iter().any(|(earlier, _)| *earlier == arg) {
            return Err(fault(format!("`{key}` is given twice")));
        }
        let words = words(arg, value).map_err(|cause| fault(format!("`{key}` {cause}")))?;
        let parsed = grammar.clone().try_get_matches_from(&words);
        parsed.map_err(|cause| fault(format!("`{key}`: {}", reason(&cause))))?;
        options.push((arg, words));
    }
    Ok(options)
}

/// The flag that `key` names. Underscores stand for hyphens, and a list's key may be a plural.
fn argument<'a>(key: &str, grammar: &'a Command) -> Result<&'a Arg, trilane::Error> {
    let name = key.replace('_', "-");
    let arguments = || grammar.get_arguments().filter(|arg| arg.get_id() != "config");
    let is_named = |arg: &&Arg| {
        let is_list = matches!(arg.get_action(), ArgAction::Append);
        arg.get_long()
            .is_some_and(|long| long == name || is_list && name.strip_suffix('s') == Some(long))
    };
    let known: Vec<_> = arguments().filter_map(Arg::get_long).collect();
    arguments().find(is_named).ok_or_else(|| unknown_name("key", key, &known))
}

fn words(arg: &Arg, value: Value) -> Result<Vec<OsString>, &'static str> {
    let word = |value| match value {
        Value::String(text) => Ok(flag(arg, Some(text.into()))),
        Value::Integer(_) | Value::Float(_) => Ok(flag(arg, Some(value.to_string().into()))),
        _ => Err("takes a string or a number"),
    };
    match (arg.get_action(), value) {
        (ArgAction::SetTrue, Value::Boolean(on)) => {
            Ok(on.then(|| flag(arg, None)).into_iter().collect())
        }
        (ArgAction::SetTrue, _) => Err("takes true or false"),
        (ArgAction::Append, Value::Array(values)) => values.into_iter().map(word).collect(),
        (_, value) => Ok(vec![word(value)?]),
    }
}

/// `--name` or `--name=value`, in which no value can be mistaken for a flag.
fn flag(arg: &Arg, value: Option<OsString>) -> OsString {
    let mut word = OsString::from(format!("--{}", arg.get_long().unwrap_or_default()));
    if let Some(value) = value {
        word.push("=");
        word.push(value);
    }
    word
}

/// The cause of a grammar error, without the usage text around it.
fn reason(cause: &clap::Error) -> String {
    let first_line = || cause.to_string().lines().next().unwrap_or_default().replace("error: ", "");
    cause.source().map_or_else(first_line, ToString::to_string)
}

/// Makes the paths that came from the job file start at its folder.
fn rebase(args: &mut RunArgs, folder: &Path, is_from_file: impl Fn(&str) -> bool) {
    let mut paths: Vec<(&str, &mut PathBuf)> = Vec::new();
    if let Some(Input::Path(path)) = &mut args.input {
        paths.push(("input", path));
    }
    for output in &mut args.output {
        if let Output::Path(path) = output {
            paths.push(("output", path));
        }
    }
    paths.extend(args.insight.trace.as_mut().map(|path| ("trace", path)));
    paths.extend(args.insight.stats.as_mut().map(|path| ("stats", path)));
    paths.extend(args.control.as_mut().map(|path| ("control", path)));
    for (_, path) in paths.into_iter().filter(|(id, _)| is_from_file(id)) {
        *path = folder.join(&path);
    }
    if is_from_file("effect") {
        args.effect.iter_mut().for_each(|effect| effect.rebase(folder));
    }
}
