//! Each output of a job with its own effects and settings, from flags or from a `[[sinks]]` table.

use std::time::Duration;

use anyhow::Result;
use clap::{
    ArgMatches, Args,
    builder::{OsStringValueParser, TypedValueParser},
};
use trilane::{Container, EffectSpec, Matrix, Output, OutputOptions, PixelFormat, Range};

use crate::cli::{
    args::{OutputArgs, RunArgs},
    terminal::usage,
};

/// The flags of `run` that set one thing for each output, by their ids.
pub const PER_OUTPUT: [&str; 7] =
    ["container", "format", "matrix", "range", "codec", "bitrate", "segment"];

/// The keys of a `[[sinks]]` table. They are parsed as flags, like all keys.
#[derive(Args)]
pub struct SinkArgs {
    #[arg(long, value_parser = OsStringValueParser::new().try_map(|name| Output::parse(&name)))]
    pub output: Option<Output>,

    #[arg(long, alias = "then", value_parser = OsStringValueParser::new().try_map(|spec| EffectSpec::parse(&spec)))]
    pub effect: Vec<EffectSpec>,

    #[arg(long)]
    pub name: Option<String>,

    #[arg(long)]
    pub after: Option<String>,

    #[command(flatten)]
    pub settings: OutputArgs,
}

#[derive(Clone, Default)]
pub struct Settings {
    pub container: Option<Container>,
    pub format: Option<PixelFormat>,
    pub matrix: Option<Matrix>,
    pub range: Option<Range>,
    pub codec: Option<String>,
    pub codec_options: Vec<(String, String)>,
    pub bit_rate: Option<u64>,
    pub segment: Option<Duration>,
    pub no_audio: bool,
    pub no_subtitles: bool,
    pub no_metadata: bool,
    pub overwrite: bool,
}

impl Settings {
    /// For arguments in which each setting is given once at most.
    pub fn of(args: &OutputArgs) -> Self {
        Self {
            container: args.container.first().copied(),
            format: args.format.first().copied(),
            matrix: args.matrix.first().copied(),
            range: args.range.first().copied(),
            codec: args.codec.first().cloned(),
            codec_options: args.codec_option.clone(),
            bit_rate: args.bitrate.first().copied(),
            segment: args.segment.first().copied(),
            no_audio: args.no_audio,
            no_subtitles: args.no_subtitles,
            no_metadata: args.no_metadata,
            overwrite: args.overwrite,
        }
    }

    /// These, with `defaults` for what they leave open. Options go with their codec: those of
    /// `defaults` do not count if these choose another.
    pub fn or(self, defaults: &Self) -> Self {
        let has_other_codec = self.codec.is_some() && self.codec != defaults.codec;
        let is_open = |key: &String| {
            !has_other_codec && self.codec_options.iter().all(|option| option.0 != *key)
        };
        let inherited = defaults.codec_options.iter().filter(|(key, _)| is_open(key));
        Self {
            container: self.container.or(defaults.container),
            format: self.format.or(defaults.format),
            matrix: self.matrix.or(defaults.matrix),
            range: self.range.or(defaults.range),
            codec_options: inherited.chain(&self.codec_options).cloned().collect(),
            codec: self.codec.or(defaults.codec.clone()),
            bit_rate: self.bit_rate.or(defaults.bit_rate),
            segment: self.segment.or(defaults.segment),
            no_audio: self.no_audio || defaults.no_audio,
            no_subtitles: self.no_subtitles || defaults.no_subtitles,
            no_metadata: self.no_metadata || defaults.no_metadata,
            overwrite: self.overwrite || defaults.overwrite,
        }
    }

    pub fn has_codec(&self) -> bool {
        self.codec.is_some() || !self.codec_options.is_empty() || self.bit_rate.is_some()
    }

    pub fn options(&self) -> OutputOptions {
        let mut options = OutputOptions::default();
        (options.format, options.matrix, options.range) = (self.format, self.matrix, self.range);
        (options.codec, options.codec_options) = (self.codec.clone(), self.codec_options.clone());
        (options.no_audio, options.no_subtitles) = (self.no_audio, self.no_subtitles);
        (options.bit_rate, options.segment) = (self.bit_rate, self.segment);
        (options.container, options.no_metadata) = (self.container, self.no_metadata);
        if self.overwrite {
            options.overwrite = trilane::Overwrite::Replace;
        }
        options
    }
}

#[derive(Clone)]
pub struct Sink {
    pub output: Output,
    /// What it has for itself, and not from the settings of all outputs.
    pub settings: Settings,
    /// If it has one, it is a branch. An output that may get effects from `--watch` has an empty one.
    pub branch: Option<BranchSpec>,
}

#[derive(Clone, Default)]
pub struct BranchSpec {
    pub name: Option<String>,
    pub after: Option<String>,
    pub effects: Vec<EffectSpec>,
}

impl Sink {
    pub fn new(output: Output) -> Self {
        Self { output, settings: Settings::default(), branch: None }
    }

    /// Whether its name says that a `--segment` for all outputs is for it.
    pub fn has_pattern(&self) -> bool {
        let is_file = self.output.is_compressed() && !self.output.is_live();
        matches!(&self.output, Output::Path(path) if is_file && path.to_string_lossy().contains('%'))
    }
}

/// Fails for a `--then` that has no `-o` before it.
pub fn check_then(matches: &ArgMatches) -> Result<()> {
    match (owners(matches, "then").first(), matches.get_raw("then").into_iter().flatten().next()) {
        (Some(None), Some(effect)) => Err(usage(format!(
            "--then {} has no -o before it; put it after its output, or use -e for all outputs",
            effect.display()
        ))),
        _ => Ok(()),
    }
}

/// For each value of the flag `id`: the number of the last `-o` before it, if there is one.
fn owners(matches: &ArgMatches, id: &str) -> Vec<Option<usize>> {
    let places = |id| matches.indices_of(id).into_iter().flatten();
    places(id)
        .map(|place| places("output").filter(|output| *output < place).count().checked_sub(1))
        .collect()
}

/// The settings for all outputs, and each `-o` with what belongs to it.
///
/// A `--then` belongs to the `-o` before it. So does a setting that is given more than once; given
/// once, or before every `-o`, it is for all.
pub fn from_flags(args: &RunArgs, matches: &ArgMatches) -> Result<(Settings, Vec<Sink>)> {
    check_then(matches)?;
    let mut sinks: Vec<_> = args.output.iter().cloned().map(Sink::new).collect();
    for (owner, effect) in owners(matches, "then").into_iter().flatten().zip(&args.then) {
        sinks[owner].branch.get_or_insert_default().effects.push(effect.clone());
    }

    let OutputArgs { format, matrix, range, codec, codec_option, bitrate, segment, .. } =
        &args.sink;
    let OutputArgs { no_audio, no_subtitles, no_metadata, overwrite, .. } = args.sink;
    let shared = Settings { no_audio, no_subtitles, no_metadata, overwrite, ..Settings::default() };
    let mut dealer = Dealer { matches, shared, sinks };
    dealer.deal("container", &args.sink.container, |settings| &mut settings.container)?;
    dealer.deal("format", format, |settings| &mut settings.format)?;
    dealer.deal("matrix", matrix, |settings| &mut settings.matrix)?;
    dealer.deal("range", range, |settings| &mut settings.range)?;
    dealer.deal("codec", codec, |settings| &mut settings.codec)?;
    dealer.deal("bitrate", bitrate, |settings| &mut settings.bit_rate)?;
    dealer.deal("segment", segment, |settings| &mut settings.segment)?;
    for (owner, option) in owners(matches, "codec_option").into_iter().zip(codec_option) {
        dealer.settings(owner.filter(|_| codec.len() > 1)).codec_options.push(option.clone());
    }
    Ok((dealer.shared, dealer.sinks))
}

/// Hands the values of flags to their owners.
struct Dealer<'a> {
    matches: &'a ArgMatches,
    shared: Settings,
    sinks: Vec<Sink>,
}

impl Dealer<'_> {
    fn settings(&mut self, owner: Option<usize>) -> &mut Settings {
        owner.map_or(&mut self.shared, |owner| &mut self.sinks[owner].settings)
    }

    fn deal<T: Clone>(
        &mut self,
        id: &str,
        values: &[T],
        field: fn(&mut Settings) -> &mut Option<T>,
    ) -> Result<()> {
        for (owner, value) in owners(self.matches, id).into_iter().zip(values) {
            if field(self.settings(owner.filter(|_| values.len() > 1)))
                .replace(value.clone())
                .is_some()
            {
                return Err(usage(format!(
                    "--{id} is given twice for one output; put each after its own -o"
                )));
            }
        }
        Ok(())
    }
}
