//! `trilane devices`.

use std::{fmt::Display, process::ExitCode};

use anyhow::Result;
use trilane::{CameraInfo, CameraMode, Choices, GpuInfo};

use crate::cli::terminal::{data, plain};

pub fn run(json: bool) -> Result<ExitCode> {
    let (gpus, unusable, cameras) =
        (trilane::gpus()?, trilane::unusable_gpus(), trilane::cameras());
    if json {
        let all =
            serde_json::json!({ "gpus": gpus, "unusable_gpus": unusable, "cameras": cameras });
        return data(&serde_json::to_string_pretty(&all)?);
    }
    let (apart, usual): (Vec<_>, Vec<_>) = cameras.iter().partition(|one| one.needs_libcamera);
    let mut lines: Vec<_> =
        unusable.iter().flat_map(|gpu| [String::new(), format!("warning: {gpu}")]).collect();
    lines.extend(usual.into_iter().flat_map(camera));
    if cameras.is_empty() {
        lines.extend([String::new(), "no camera".into()]);
    }
    lines.extend(apart.into_iter().flat_map(camera_for_libcamera));
    let lines: Vec<_> = lines.iter().map(|line| plain(line)).collect();
    data(
        &(gpus.iter().map(describe).collect::<String>()
            + "  * is the default\n"
            + &lines.join("\n")),
    )
}

fn describe(gpu: &GpuInfo) -> String {
    format!(
        "GPU {}: {}, OpenGL {}\n  threading  {}\n  upload     {}\n  readback   {}\n  passes     {}\n",
        gpu.number,
        plain(&gpu.renderer),
        plain(&gpu.version),
        listed(&gpu.threading),
        listed(&gpu.upload),
        listed(&gpu.readback),
        listed(&gpu.passes),
    )
}

fn listed<T: Display + PartialEq>(choices: &Choices<T>) -> String {
    let name = |one: &T| format!("{one}{}", if *one == choices.default { "*" } else { "" });
    choices.supported.iter().map(name).collect::<Vec<_>>().join(" ")
}

fn camera_for_libcamera(camera: &CameraInfo) -> [String; 3] {
    let CameraInfo { path, other_paths, name, bus, problem, .. } = camera;
    let more = match other_paths.len() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    [
        String::new(),
        format!("needs libcamera: {name} ({bus}), at {}{more}", path.display()),
        format!("  {}", problem.as_deref().unwrap_or_default()),
    ]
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
