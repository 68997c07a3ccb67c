//! `trilane bench`.

use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use trilane::{
    GpuInfo,
    bench::{self, Effort, Suite, Table, Unit},
};

use crate::cli::terminal::{bar, data, plain};

const BAR_COLUMNS: usize = 30;

#[derive(Args)]
pub struct BenchArgs {
    /// transfer, stream, uniforms or pipeline [default: all four]
    suite: Option<Suite>,

    /// Take fewer and shorter samples
    #[arg(long)]
    quick: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,

    /// The GPU, by its number in `trilane devices`
    #[arg(long, value_name = "N", default_value_t = 0)]
    gpu: usize,
}

pub fn run(args: &BenchArgs) -> Result<ExitCode> {
    let gpu = GpuInfo::of(args.gpu)?;
    let effort = if args.quick { Effort::Quick } else { Effort::Full };
    if !args.json {
        data(&plain(&format!("{}, OpenGL {}", gpu.renderer, gpu.version)))?;
    }
    let mut all = Vec::new();
    for &suite in args.suite.as_ref().map_or(Suite::ALL, std::slice::from_ref) {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} {eta}")?;
        let progress = ProgressBar::new(1).with_style(style).with_message(suite.name());
        let progress = progress.with_finish(ProgressFinish::AndClear);
        progress.tick();
        let tables = bench::run(suite, &gpu, effort, move |done, total| {
            progress.set_length(total as u64);
            progress.set_position(done as u64);
        })?;
        if !args.json {
            tables.iter().try_for_each(|table| data(&draw(table)).map(drop))?;
        }
        all.extend(tables);
    }
    if args.json {
        let (renderer, version) = (gpu.renderer, gpu.version);
        let report = serde_json::json!({ "renderer": renderer, "version": version, "tables": all });
        data(&serde_json::to_string_pretty(&report)?)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn draw(table: &Table) -> String {
    let better = if table.unit == Unit::Milliseconds { "less" } else { "more" };
    let mut text = format!(
        "\n{}: {}\n  median {}, lowest to highest; {better} is better",
        table.suite, table.title, table.unit
    );
    let width = table.rows.iter().map(|row| row.name.len()).max().unwrap_or(0);
    let most = table.rows.iter().map(|row| row.median).fold(0.0, f64::max);
    for row in &table.rows {
        let spread = format!("{:.2} to {:.2}", row.low, row.high);
        let bar = bar(row.median / most, BAR_COLUMNS);
        text += &format!("\n  {:width$} {:7.2}  {spread:16} {bar}", row.name, row.median);
    }
    text
}
