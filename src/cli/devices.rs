//! `trilane devices`.

use std::{fmt::Display, process::ExitCode};

use anyhow::Result;
use trilane::{Choices, GpuInfo};

use super::console::{data, plain};

pub fn run(json: bool) -> Result<ExitCode> {
    let gpus = trilane::gpus()?;
    data(&if json {
        serde_json::to_string_pretty(&serde_json::json!({ "gpus": gpus }))?
    } else {
        gpus.iter().map(describe).collect::<String>() + "* is the default"
    })
}

fn describe(gpu: &GpuInfo) -> String {
    format!(
        "GPU {}: {}, OpenGL {}\n  threading  {}\n  upload     {}\n  readback   {}\n",
        gpu.number,
        plain(&gpu.renderer),
        plain(&gpu.version),
        listed(&gpu.threading),
        listed(&gpu.upload),
        listed(&gpu.readback),
    )
}

fn listed<T: Display + PartialEq>(choices: &Choices<T>) -> String {
    let name = |one: &T| format!("{one}{}", if *one == choices.default { "*" } else { "" });
    choices.supported.iter().map(name).collect::<Vec<_>>().join(" ")
}
