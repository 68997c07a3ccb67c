//! Job files: TOML whose keys are the long flags of `run`, with a `[[sinks]]` table for each output
//! that has settings of its own, a `[sources.NAME]` table for each video beside the first, and a
//! `[[clips]]` table for each clip of a sequence.
//!
//! A key is turned into its flag and parsed by the same grammar, so the two cannot drift apart.

use std::{
    env,
    error::Error,
    ffi::OsString,
    path::{Path, PathBuf},
};

use anyhow::Result;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, parser::ValueSource};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};
use trilane::{Input, Output, unknown_name};

use super::{
    Sink, Source,
    clips::ClipArgs,
    secrets,
    sinks::{self, BranchSpec, PER_OUTPUT, Settings, SinkArgs},
    sources::SourceArgs,
    text::Text,
};
use crate::cli::{args::RunArgs, terminal::usage};

const SINKS: [&str; 2] = ["sinks", "sink"];
const CLIPS: [&str; 2] = ["clips", "clip"];
const SOURCES: [&str; 2] = ["sources", "source"];
const UNNAMED_SOURCE: &str = "`sources` takes tables, each under a line [sources.NAME]";

fn grammar<A: Args>() -> Command {
    A::augment_args(Command::new("run").no_binary_name(true).disable_help_flag(true))
}

/// The id of a flag, and the command-line words that give it its values.
type Words = (String, Vec<OsString>);

/// A job file whose every key has been checked.
struct JobFile {
    options: Vec<Words>,
    sinks: Vec<Sink>,
    sources: Vec<Source>,
    clips: Vec<ClipArgs>,
}

/// A job's arguments, the settings of all outputs with the outputs, its named sources, and its clips.
pub type Merged = (RunArgs, (Settings, Vec<Sink>), Vec<Source>, Vec<ClipArgs>);

/// Fails unless `path` is a job file.
pub fn check(path: &Path) -> Result<()> {
    JobFileParser { path, text: &Text::read(path)?.content }.job().map(drop)
}

/// The job that `flags` give, with the file at `path` for what they leave open.
pub fn merge(path: &Path, flags: &ArgMatches) -> Result<Merged> {
    sinks::check_then(flags)?;
    let JobFile { mut options, sinks: mut tables, sources, mut clips } =
        JobFileParser { path, text: &Text::read(path)?.content }.job()?;
    let is_flagged = |id: &str| {
        flags.try_contains_id(id).is_ok()
            && flags.value_source(id) == Some(ValueSource::CommandLine)
    };
    // An -o replaces all the file's outputs, and what was meant for them.
    let is_from_file = |id: &str| !is_flagged(if id == "then" { "output" } else { id });
    options.retain(|(id, _)| is_from_file(id));
    tables.retain(|_| is_from_file("output"));
    clips.retain(|_| is_from_file("input"));

    // Order says which output a value is for: the file's settings are for all, and flags keep theirs.
    options.sort_by_key(|(id, _)| ["output", "then"].iter().position(|last| last == id));
    let grammar = grammar::<RunArgs>();
    let mut flagged = Vec::new();
    for arg in grammar.get_arguments().filter(|arg| is_flagged(arg.get_id().as_str())) {
        let id = arg.get_id().as_str();
        let values = flags.get_raw(id).into_iter().flatten();
        let words =
            values.map(|value| flag(arg, arg.get_action().takes_values().then(|| value.into())));
        flagged.extend(flags.indices_of(id).into_iter().flatten().zip(words));
    }
    flagged.sort_by_key(|(place, _)| *place);
    let words = options
        .into_iter()
        .flat_map(|(_, words)| words)
        .chain(flagged.into_iter().map(|(_, word)| word));
    let matches = grammar.try_get_matches_from(words).map_err(|cause| usage(reason(&cause)))?;
    let mut args = RunArgs::from_arg_matches(&matches)?;
    rebase(&mut args, folder(path), is_from_file);

    let (shared, mut sinks) = sinks::from_flags(&args, &matches)?;
    for table in &mut tables {
        yield_to_flags(&mut table.settings, is_flagged);
    }
    sinks.extend(tables);
    Ok((args, (shared, sinks), sources, clips))
}

fn yield_to_flags(settings: &mut Settings, is_flagged: impl Fn(&str) -> bool) {
    settings.container.take_if(|_| is_flagged("container"));
    settings.format.take_if(|_| is_flagged("format"));
    settings.matrix.take_if(|_| is_flagged("matrix"));
    settings.range.take_if(|_| is_flagged("range"));
    settings.bit_rate.take_if(|_| is_flagged("bitrate"));
    settings.segment.take_if(|_| is_flagged("segment"));
    if settings.codec.take_if(|_| is_flagged("codec")).is_some() || is_flagged("codec_option") {
        settings.codec_options.clear();
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

struct JobFileParser<'a> {
    path: &'a Path,
    text: &'a str,
}

impl<'a> JobFileParser<'a> {
    /// An error about the line that has the byte at `offset`.
    fn fault(&self, offset: usize, cause: impl std::fmt::Display) -> anyhow::Error {
        let line = self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1;
        usage(format!("{}:{line}: {cause}", self.path.display()))
    }

    fn job(&self) -> Result<JobFile> {
        let table = DeTable::parse(self.text);
        let mut table = table
            .map_err(|cause| {
                self.fault(cause.span().map_or(0, |span| span.start), cause.message())
            })?
            .into_inner();
        let mut rows = |keys: [&str; 2]| -> Vec<_> {
            let rows = |value: Spanned<DeValue<'a>>| match value.get_ref() {
                DeValue::Array(tables) => tables.to_vec(),
                _ => vec![value],
            };
            keys.iter().filter_map(|key| table.remove(*key)).flat_map(rows).collect()
        };
        let sinks = rows(SINKS).iter().map(|table| self.sink(table)).collect::<Result<_>>()?;
        let clip_rows = rows(CLIPS);
        let clips = clip_rows.iter().map(|table| self.clip(table)).collect::<Result<_>>()?;
        let mut sources = Vec::new();
        for value in SOURCES.iter().filter_map(|key| table.remove(*key)) {
            let DeValue::Table(tables) = value.get_ref() else {
                return Err(self.fault(value.span().start, UNNAMED_SOURCE));
            };
            for (name, value) in tables {
                sources.push(self.source(name.get_ref(), value)?);
            }
        }
        let options =
            self.options(&table, &grammar::<RunArgs>(), &[SINKS[0], SOURCES[0], CLIPS[0]])?;
        let has =
            |wanted: &str| options.iter().any(|(id, words)| id == wanted && !words.is_empty());
        if has("then") && !has("output") {
            let at = table
                .keys()
                .find(|key| key.get_ref().starts_with("then"))
                .map_or(0, |key| key.span().start);
            return Err(self.fault(
                at,
                "`then` has no `output` to belong to; give a [[sinks]] table `effects`",
            ));
        }
        if let Some(first) = clip_rows.first().filter(|_| has("input")) {
            return Err(self.fault(first.span().start, "a job has `input` or [[clips]], not both"));
        }
        Ok(JobFile { options, sinks, sources, clips })
    }

    /// The keys of `table`, read as the flags of `A`.
    fn table<A: Args + FromArgMatches>(&self, table: &DeTable<'_>) -> Result<A> {
        let grammar = grammar::<A>();
        let words = self.options(table, &grammar, &[])?.into_iter().flat_map(|(_, words)| words);
        Ok(A::from_arg_matches(&grammar.try_get_matches_from(words)?)?)
    }

    fn source(&self, name: &str, value: &Spanned<DeValue<'_>>) -> Result<Source> {
        let fault = |cause| self.fault(value.span().start, cause);
        let DeValue::Table(table) = value.get_ref() else { return Err(fault(UNNAMED_SOURCE)) };
        let mut args: SourceArgs = self.table(table)?;
        let mut input = args.input.take().ok_or_else(|| fault("this source has no `input`"))?;
        if let Input::Path(path) = &mut input {
            *path = folder(self.path).join(&path);
        }
        args.effect.iter_mut().for_each(|effect| effect.rebase(folder(self.path)));
        Ok(Source { name: name.into(), input, args })
    }

    fn clip(&self, value: &Spanned<DeValue<'_>>) -> Result<ClipArgs> {
        let fault = |cause| self.fault(value.span().start, cause);
        let DeValue::Table(table) = value.get_ref() else {
            return Err(fault(
                "`clips` takes tables, each under a line [[clips]]; `input` takes a list of names",
            ));
        };
        let mut args: ClipArgs = self.table(table)?;
        args.rebase(folder(self.path));
        Some(args)
            .filter(|args| args.input.is_some())
            .ok_or_else(|| fault("this clip has no `input`"))
    }

    fn sink(&self, value: &Spanned<DeValue<'_>>) -> Result<Sink> {
        let fault = |cause| self.fault(value.span().start, cause);
        let DeValue::Table(table) = value.get_ref() else {
            return Err(fault("`sinks` takes tables, each under a line [[sinks]]"));
        };
        let SinkArgs { output, effect: mut effects, name, after, settings } = self.table(table)?;
        let mut output = output.ok_or_else(|| fault("this sink has no `output`"))?;
        if let Output::Path(path) = &mut output {
            *path = folder(self.path).join(&path);
        }
        effects.iter_mut().for_each(|effect| effect.rebase(folder(self.path)));
        Ok(Sink {
            output,
            settings: Settings::of(&settings),
            branch: Some(BranchSpec { name, after, effects }),
        })
    }

    /// Each option that `table` gives. `others` are more keys that a wrong one may be meant to be.
    fn options(
        &self,
        table: &DeTable<'_>,
        grammar: &Command,
        others: &[&str],
    ) -> Result<Vec<Words>> {
        let mut options: Vec<Words> = Vec::new();
        for (key, value) in table {
            let fault = |cause: String| self.fault(key.span().start, cause);
            let arg = argument(key.get_ref(), grammar, others)
                .map_err(|cause| fault(cause.to_string()))?;
            let id = arg.get_id().to_string();
            if options.iter().any(|(earlier, _)| *earlier == id) {
                return Err(fault(format!("`{key}` is given twice")));
            }
            let words =
                words(arg, value.get_ref()).map_err(|cause| fault(format!("`{key}` {cause}")))?;
            let parsed = grammar.clone().try_get_matches_from(&words);
            parsed.map_err(|cause| fault(format!("`{key}`: {}", reason(&cause))))?;
            options.push((id, words));
        }
        Ok(options)
    }
}

/// Whether its key takes a list. The flags that repeat only to give each output its own do not.
fn is_list(arg: &Arg) -> bool {
    matches!(arg.get_action(), ArgAction::Append) && !PER_OUTPUT.contains(&arg.get_id().as_str())
}

/// The flag that `key` names. Underscores stand for hyphens, and a list's key may be a plural.
fn argument<'a>(
    key: &str,
    grammar: &'a Command,
    others: &[&str],
) -> Result<&'a Arg, trilane::Error> {
    let name = key.replace('_', "-");
    let arguments = || grammar.get_arguments().filter(|arg| arg.get_id() != "config");
    let is_named = |arg: &&Arg| {
        let mut longs = arg.get_long().into_iter().chain(arg.get_all_aliases().unwrap_or_default());
        longs.any(|long| long == name || is_list(arg) && name.strip_suffix('s') == Some(long))
    };
    let mut known = others.to_vec();
    known.extend(arguments().map(|arg| arg.get_long().unwrap_or_default()));
    arguments().find(is_named).ok_or_else(|| unknown_name("key", key, &known))
}

fn words(arg: &Arg, value: &DeValue<'_>) -> Result<Vec<OsString>, String> {
    let variable = |name: &str| env::var(name).ok();
    let word = |value: &DeValue<'_>| {
        let text = match value {
            DeValue::String(text) => Some(match arg.get_id().as_str() {
                "input" | "output" | "mix" => secrets::fill_in(text, variable)?,
                "effect" | "then" => secrets::fill_in_effect(text, variable)?,
                _ => text.to_string(),
            }),
            DeValue::Integer(number) => {
                i64::from_str_radix(number.as_str(), number.radix()).ok().map(|n| n.to_string())
            }
            DeValue::Float(number) => {
                number.as_str().parse().ok().map(|n| toml::Value::Float(n).to_string())
            }
            _ => None,
        };
        text.map(|text| flag(arg, Some(text.into())))
            .ok_or_else(|| "takes a string or a number".to_owned())
    };
    match (arg.get_action(), value) {
        (ArgAction::SetTrue, DeValue::Boolean(on)) => {
            Ok(on.then(|| flag(arg, None)).into_iter().collect())
        }
        (ArgAction::SetTrue, _) => Err("takes true or false".into()),
        (_, DeValue::Array(values)) if is_list(arg) => {
            values.iter().map(|value| word(value.get_ref())).collect()
        }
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
    for input in &mut args.input {
        if let Input::Path(path) = input {
            paths.push(("input", path));
        }
    }
    for output in &mut args.output {
        if let Output::Path(path) = output {
            paths.push(("output", path));
        }
    }
    paths.extend(args.insight.trace.as_mut().map(|path| ("trace", path)));
    paths.extend(args.insight.stats.as_mut().map(|path| ("stats", path)));
    paths.extend(args.network.tls_ca.as_mut().map(|path| ("tls_ca", path)));
    paths.extend(args.control.as_mut().map(|path| ("control", path)));
    for (_, path) in paths.into_iter().filter(|(id, _)| is_from_file(id)) {
        *path = folder.join(&path);
    }
    args.sound.mix.iter_mut().filter(|_| is_from_file("mix")).for_each(|mix| mix.rebase(folder));
    let transition = args.editing.transition.as_mut().filter(|_| is_from_file("transition"));
    transition.into_iter().for_each(|transition| transition.rebase(folder));
    for (id, effects) in [("effect", &mut args.effect), ("then", &mut args.then)] {
        effects.iter_mut().filter(|_| is_from_file(id)).for_each(|effect| effect.rebase(folder));
    }
}
