//! `trilane devices`.

use std::{fmt::Display, process::ExitCode};

use anyhow::Result;
use trilane::{CameraInfo, CameraMode, Choices, GpuInfo};

use super::console::{data, plain};

pub fn run(json: bool) -> Result<ExitCode> {
    let (gpus, cameras) = (trilane::gpus()?, trilane::cameras());
    data(&if json {
        serde_json::to_string_pretty(&serde_json::json!({ "gpus": gpus, "cameras": cameras }))?
    } else {
        let mut lines: Vec<_> = cameras.iter().flat_map(camera).map(|line| plain(&line)).collect();
        lines.extend(cameras.is_empty().then(|| "\nno camera".into()));
        gpus.iter().map(describe).collect::<String>() + "  * is the default\n" + &lines.join("\n")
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

fn camera(camera: &CameraInfo) -> Vec<String> {
    let CameraInfo { path, name, bus, problem, best, modes, controls, .. } = camera;
    if let Some(problem) = problem {
        return vec![String::new(), format!("{}: {problem}", path.display())];
    }
    let mut lines = vec![String::new(), format!("{}: {name} ({bus})", path.display())];
    let best = CameraMode::grouped(best.as_slice());
    lines.extend(
        best.iter().map(|(formats, sizes)| format!("  default    {} {}", formats[0], sizes[0])),
    );
    for (formats, sizes) in CameraMode::grouped(modes) {
        lines.push(format!(
            "  formats    {}",
            formats.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
        ));
        lines.extend(sizes.iter().map(|size| format!("    {size}")));
    }
    lines.extend(controls.first().map(|_| "  controls".into()));
    lines.extend(controls.iter().map(|control| {
        let value = control.value.map(|value| format!("={value}")).unwrap_or_default();
        format!("    {:36} {}", format!("{}{value}", control.name), control.choices())
    }));
    lines
}
