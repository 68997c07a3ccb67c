//! `trilane plan`.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::Result;
use clap::{ArgMatches, Args, ValueHint};
use trilane::{ImageInfo, Output, Overwrite, Passes, PendingFile, PixelFormat, PlanInfo};

use crate::cli::{
    args::RunArgs,
    job::{Job, Sink, clashes},
    terminal::{data, plain},
};
use trilane::ClipInfo;

#[derive(Args)]
pub struct PlanArgs {
    /// Write the source of each pass's shaders into this folder, as 1.vert and 1.frag, or 1.comp, and so on
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    glsl: Option<PathBuf>,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    job: RunArgs,
}

pub fn run(args: &PlanArgs, flags: &ArgMatches) -> Result<ExitCode> {
    let mut job = Job::read(&args.job, flags)?;
    let (overwrite, effects) = (job.overwrite(), job.load_effects()?);
    let read = job.files_read(&effects);
    let names: Vec<_> = job.sinks.iter().map(|sink| name(&sink.output)).collect();

    // These two would refuse a terminal or set up a device, so others that take the same frames
    // stand in for them.
    let is_shared = job.shared.container.is_some();
    let has_container = |sink: &Sink| is_shared || sink.settings.container.is_some();
    for sink in &mut job.sinks {
        if sink.output.is_live() {
            sink.settings.format.get_or_insert(PixelFormat::Yuv420p);
            sink.output = Output::Null;
        } else if sink.output == Output::Standard {
            let name = if has_container(sink) { "trilane-plan" } else { "trilane-plan.y4m" };
            sink.output = Output::Path(std::env::temp_dir().join(name));
        }
    }
    job.make_dry();
    let plan = job.pipeline(effects, &job.args.insight.console())?.0.plan()?;

    if let Some(folder) = &args.glsl {
        let files = sources(&plan, folder);
        clashes::check(read, files.iter().map(|(path, _)| path.clone()))?;
        write(&files, overwrite)?;
    }
    data(&if args.json { serde_json::to_string_pretty(&plan)? } else { describe(&plan, &names) })
}

fn name(output: &Output) -> String {
    match output {
        Output::Path(path) => path.display().to_string(),
        Output::Standard => "standard output".into(),
        _ => "null".into(),
    }
}

/// `3.frag` for pass 3 or, if that has several draws, `3-1.frag` and so on.
fn sources<'a>(plan: &'a PlanInfo, folder: &Path) -> Vec<(PathBuf, &'a str)> {
    let mut files = Vec::new();
    for (number, pass) in (1..).zip(&plan.passes) {
        for (draw, program) in (1..).zip(&pass.programs) {
            let stem = if pass.programs.len() > 1 {
                format!("{number}-{draw}")
            } else {
                format!("{number}")
            };
            let stages = match &program.compute {
                Some(compute) => vec![("comp", compute)],
                None => vec![("vert", &program.vertex), ("frag", &program.fragment)],
            };
            let file = |(extension, text): (_, &'a String)| {
                (folder.join(format!("{stem}.{extension}")), &**text)
            };
            files.extend(stages.into_iter().map(file));
        }
    }
    files
}

/// It writes none if one of them is refused.
fn write(files: &[(PathBuf, &str)], overwrite: Overwrite) -> Result<()> {
    let pending = files.iter().map(|(path, _)| PendingFile::with_folders(path, overwrite));
    for (file, (_, text)) in pending.collect::<trilane::Result<Vec<_>>>()?.iter().zip(files) {
        file.write(text.as_bytes())?;
    }
    Ok(())
}

fn clip(
    ClipInfo { name, start, end, from, speed, transition, is_drawn, effects, .. }: &ClipInfo,
) -> String {
    let speed = if *speed == 1.0 { String::new() } else { format!(" at speed {speed}") };
    let transition = transition.as_ref().map(|name| format!(", after {name}")).unwrap_or_default();
    let work = match effects.is_empty() {
        _ if !is_drawn => String::new(),
        true => "; drawn first: conversion".into(),
        false => format!("; drawn first: {}", effects.join(", ")),
    };
    format!("{start:.3} to {end:.3} s: {name} from {from:.3} s{speed}{transition}{work}")
}

fn describe(plan: &PlanInfo, names: &[String]) -> String {
    let image = |ImageInfo { name, width, height, format, .. }: &ImageInfo| {
        format!("{name}: {width}x{height} {format}")
    };
    let clips = plan.clips.iter().map(clip);
    let mut lines: Vec<_> = clips.chain(plan.inputs.iter().map(image)).collect();
    for (number, pass) in (1..).zip(&plan.passes) {
        let effects =
            if pass.effects.is_empty() { "conversion".into() } else { pass.effects.join(", ") };
        lines.extend([String::new(), format!("pass {number}: {effects} ({})", pass.form)]);
        lines.push(match (pass.runs_as, &pass.needs_of_a_draw) {
            (Passes::Compute, _) => "  runs    as a compute shader".into(),
            (_, Some(need)) => format!("  runs    as a draw, since it uses {need}"),
            (Passes::Draw, _) => "  runs    as a draw".into(),
            _ => "  runs    as a draw or a compute shader, whichever the GPU is faster at".into(),
        });
        lines.extend(pass.reads.iter().map(|read| format!("  reads   {}", image(read))));
        lines.push(format!("  writes  {}", image(&pass.writes)));
    }
    lines.push(String::new());
    for (index, output) in plan.outputs.iter().enumerate() {
        let name = names.get(index).map(|name| format!(", to {name}")).unwrap_or_default();
        let twin =
            output.same_as.as_ref().map(|twin| format!("; the same as {twin}, with no pass"));
        lines.push(format!("{}{name}{}", image(&output.image), twin.unwrap_or_default()));
    }
    let memory = plan.memory;
    let [total, rings, between, assets] =
        [memory.total, memory.rings, memory.between_passes, memory.assets]
            .map(|bytes| bytes as f64 / 1e6);
    lines.push(format!(
        "texture memory: {total:.1} MB ({rings:.1} in the rings, {between:.1} between passes, {assets:.1} in pictures and tables)"
    ));
    lines.iter().map(|line| plain(line)).collect::<Vec<_>>().join("\n")
}
