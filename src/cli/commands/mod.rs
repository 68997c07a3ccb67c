//! One file for each subcommand.

pub(crate) mod bake;
pub(crate) mod bench;
pub(crate) mod ctl;
pub(crate) mod devices;
pub(crate) mod effects;
pub(crate) mod join;
pub(crate) mod man;
pub(crate) mod model;
pub(crate) mod plan;
pub(crate) mod report;
pub(crate) mod run;
pub(crate) mod tune;

pub(crate) use bake::BakeArgs;
pub(crate) use bench::BenchArgs;
pub(crate) use ctl::CtlArgs;
pub(crate) use effects::EffectsArgs;
pub(crate) use join::JoinArgs;
pub(crate) use model::ModelArgs;
pub(crate) use plan::PlanArgs;
pub(crate) use report::ReportArgs;
pub(crate) use tune::TuneArgs;
