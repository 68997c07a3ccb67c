//! Measurements of this machine: the experiments behind `trilane bench`, and `trilane tune`.
//!
//! Every row checks the bytes that it moved, and a wrong byte fails the run.

mod case;
mod meter;
mod pipeline;
mod replay;
mod scene;
mod search;
mod stream;
mod transfer;
mod tune;
mod uniforms;

use case::Setup;
pub use meter::Effort;
use serde::Serialize;
pub use tune::{Tuning, tune};

use crate::{
    error::Result,
    names::named_enum,
    pipeline::{GpuInfo, on_fresh_thread},
};

named_enum! {
    /// A set of experiments.
    pub enum Suite as "suite" {
        /// Bandwidth of each upload and readback strategy, and of copies on the GPU.
        Transfer = "transfer",
        /// 32,768 instanced objects whose matrices change at every frame.
        Stream = "stream",
        /// Many small draws, each with its own uniforms.
        Uniforms = "uniforms",
        /// How the threading modes scale with the render load.
        Pipeline = "pipeline",
    }
}

named_enum! {
    /// What a table's figures are in.
    pub enum Unit as "unit" {
        /// Gigabytes (10⁹) a second; more is better.
        GigabytesPerSecond = "GB/s",
        /// Milliseconds a frame; less is better.
        Milliseconds = "ms",
    }
}

/// Rows that can be compared with each other.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Table {
    /// The suite that it belongs to.
    pub suite: Suite,
    /// The experiment, and what all rows have in common.
    pub title: String,
    /// What the figures are in.
    pub unit: Unit,
    /// One for each contestant that the GPU has.
    pub rows: Vec<Row>,
}

/// One measurement.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The strategy or mode.
    pub name: String,
    /// The median of the samples, which follow a warm-up.
    pub median: f64,
    /// The lowest sample.
    pub low: f64,
    /// The highest sample.
    pub high: f64,
    /// How many samples there were.
    pub samples: usize,
}

/// Runs a suite on `gpu`. Before each row, `progress` gets the rows done and the rows in all.
pub fn run(
    suite: Suite,
    gpu: &GpuInfo,
    effort: Effort,
    mut progress: impl FnMut(usize, usize),
) -> Result<Vec<Table>> {
    let setup = Setup { gpu, effort };
    let experiments = match suite {
        Suite::Transfer => transfer::experiments(setup),
        Suite::Stream => stream::experiments(setup),
        Suite::Uniforms => uniforms::experiments(setup),
        Suite::Pipeline => pipeline::experiments(setup)?,
    };
    let total = experiments.iter().map(|experiment| experiment.cases.len()).sum();
    let (mut tables, mut done) = (Vec::new(), 0);
    for experiment in experiments {
        let mut rows = Vec::new();
        for case in experiment.cases {
            progress(done, total);
            done += 1;
            let about = format!("{}, {}", experiment.title, case.name);
            let seconds = on_fresh_thread("bench", case.run).map_err(|cause| cause.about(about))?;
            let figure = |seconds: &f64| match experiment.bytes {
                Some(bytes) => bytes as f64 / seconds / 1e9,
                None => seconds * 1e3,
            };
            let figures = meter::sorted(seconds.iter().map(figure));
            let (low, high) = (figures[0], figures[figures.len() - 1]);
            let median = meter::median(&figures);
            rows.push(Row { name: case.name, median, low, high, samples: figures.len() });
        }
        let unit = experiment.bytes.map_or(Unit::Milliseconds, |_| Unit::GigabytesPerSecond);
        tables.push(Table { suite, title: experiment.title, unit, rows });
    }
    Ok(tables)
}
