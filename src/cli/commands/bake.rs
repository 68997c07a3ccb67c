//! `trilane bake`.

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::{
    Args, ValueHint,
    builder::{OsStringValueParser, TypedValueParser},
};
use trilane::{Effect, EffectSpec, Input, InputOptions, Overwrite, PendingFile};

use crate::cli::{
    job::clashes,
    terminal::{Console, Verbosity},
};

#[derive(Args)]
pub struct BakeArgs {
    /// An effect that goes by each pixel's colour alone; repeat it for a chain
    #[arg(short, long, required = true, value_parser = OsStringValueParser::new().try_map(|spec| EffectSpec::parse(&spec)))]
    effect: Vec<EffectSpec>,

    /// The .cube file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Points along each side of the lattice
    #[arg(long, default_value_t = 33, value_name = "N")]
    size: u32,

    /// A video with the colour tags that the LUT is for; by default they are BT.709
    #[arg(short, long, value_hint = ValueHint::AnyPath, value_parser = OsStringValueParser::new().try_map(|name| Input::parse(&name)))]
    input: Option<Input>,

    /// Replace the output if it exists
    #[arg(short = 'y', long)]
    overwrite: bool,
}

pub fn run(BakeArgs { effect, output, size, input, overwrite }: &BakeArgs) -> Result<ExitCode> {
    let effects = effect.iter().map(EffectSpec::load).collect::<Result<Vec<_>, _>>()?;
    let input = input.clone().unwrap_or(Input::Bars);
    clashes::check(effects.iter().flat_map(Effect::files).chain(input.files()), [output.clone()])?;
    let file =
        PendingFile::new(output, if *overwrite { Overwrite::Replace } else { Overwrite::Refuse })?;
    let (like, console) =
        (input.open(&InputOptions::default())?.info(), Console::new(Verbosity::Normal));
    file.write(trilane::bake(effects, &like, *size, &console.notices())?.as_bytes())?;
    console
        .say(Verbosity::Normal, &format!("a LUT of {size} points a side in {}", output.display()));
    Ok(ExitCode::SUCCESS)
}
