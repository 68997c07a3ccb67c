//! `trilane effects`.

use std::process::ExitCode;

use anyhow::Result;
use clap::{
    Args,
    builder::{OsStringValueParser, TypedValueParser},
};
use trilane::{EffectInfo, EffectSpec, Parameter, ParameterKind, Value};

use crate::cli::terminal::{data, plain};

#[derive(Args)]
pub struct EffectsArgs {
    /// A built-in effect, a shader or a LUT [default: all built-in effects]
    #[arg(value_name = "NAME|FILE", value_parser = OsStringValueParser::new().try_map(|spec| EffectSpec::parse(&spec)))]
    effect: Option<EffectSpec>,

    /// List the built-in transitions, in place of the effects
    #[arg(long, conflicts_with = "effect")]
    transitions: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &EffectsArgs) -> Result<ExitCode> {
    let built_in =
        if args.transitions { EffectInfo::built_in_transitions } else { EffectInfo::built_in };
    let text = match (&args.effect, args.json) {
        (Some(spec), true) => serde_json::to_string_pretty(&spec.info()?)?,
        (Some(spec), false) => describe(&spec.info()?),
        (None, true) => serde_json::to_string_pretty(&built_in()?)?,
        (None, false) => built_in()?.iter().map(describe).collect::<Vec<_>>().join("\n\n"),
    };
    data(&text)
}

fn describe(effect: &EffectInfo) -> String {
    let setting = |parameter: &Parameter| match (&parameter.kind, &parameter.default) {
        (ParameterKind::Picture | ParameterKind::File, Value::Auto) => {
            format!("{}=FILE", parameter.name)
        }
        (ParameterKind::Folder, Value::Auto) => format!("{}=FOLDER", parameter.name),
        (_, default) => format!("{}={default}", parameter.name),
    };
    let width =
        effect.parameters.iter().map(|parameter| setting(parameter).len()).max().unwrap_or(0);
    let mut lines = vec![format!("{}: {}", effect.name, effect.description)];
    for parameter in &effect.parameters {
        let Parameter { description, kind, .. } = parameter;
        let words = format!("{description} ({kind})");
        lines.push(format!(
            "  {:width$}  {}",
            setting(parameter),
            words.trim_start(),
            width = width.min(40)
        ));
    }
    lines.iter().map(|line| plain(line.trim_end())).collect::<Vec<_>>().join("\n")
}
