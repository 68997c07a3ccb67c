//! The `[sources.NAME]` tables of a job file: videos beside the first input.

use std::time::Duration;

use clap::{
    Args,
    builder::{OsStringValueParser, TypedValueParser},
};
use trilane::{AtEnd, Effect, EffectSpec, Input, NetworkOptions, Notices, Realtime, SideInput};

use crate::cli::args::{InputArgs, seconds};

/// The keys of a table. They are parsed as flags, like all keys.
#[derive(Args, Clone)]
pub struct SourceArgs {
    #[arg(long, value_parser = OsStringValueParser::new().try_map(|name| Input::parse(&name)))]
    pub input: Option<Input>,

    #[arg(long, value_parser = OsStringValueParser::new().try_map(|spec| EffectSpec::parse(&spec)))]
    pub effect: Vec<EffectSpec>,

    #[arg(long)]
    end: Option<AtEnd>,

    #[arg(long, value_parser = seconds)]
    start: Option<Duration>,

    #[arg(long, value_parser = seconds)]
    delay: Option<Duration>,

    #[arg(long)]
    realtime: bool,

    #[command(flatten)]
    options: InputArgs,
}

#[derive(Clone)]
pub struct Source {
    pub name: String,
    pub input: Input,
    pub args: SourceArgs,
}

impl Source {
    pub fn open(
        &self,
        effects: Vec<Effect>,
        gpu: usize,
        network: NetworkOptions,
        notices: Notices,
    ) -> trilane::Result<SideInput> {
        let SourceArgs { end, start, delay, realtime, options, .. } = &self.args;
        let options = options.options(gpu, network, notices);
        let side = match realtime {
            true => SideInput::new(Box::new(Realtime::new(self.input.open(&options)?))),
            false => SideInput::open(&self.input, &options)?,
        };
        let side = side.start(start.unwrap_or_default()).delay(delay.unwrap_or_default());
        Ok(effects.into_iter().fold(side.end(end.unwrap_or_default()), SideInput::effect))
    }

    /// All of it but its effects, which is what a run cannot change.
    pub fn fixed_part(&self) -> String {
        let SourceArgs { end, start, delay, realtime, options, .. } = &self.args;
        format!("{:?}", (&self.name, &self.input, end, start, delay, realtime, options))
    }
}
