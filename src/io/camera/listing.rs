//! The Video4Linux nodes of this machine.

use std::path::PathBuf;

use super::{controls, device::Device, failure::failure, modes};
use crate::io::{CameraInfo, InputOptions};

/// Each `/dev/videoN`, in order.
fn paths() -> Vec<PathBuf> {
    let number = |entry: std::fs::DirEntry| {
        entry.file_name().to_str()?.strip_prefix("video")?.parse::<u32>().ok()
    };
    let mut numbers: Vec<_> =
        std::fs::read_dir("/dev").into_iter().flatten().flatten().filter_map(number).collect();
    numbers.sort_unstable();
    numbers.into_iter().map(|number| format!("/dev/video{number}").into()).collect()
}

/// The cameras that can be opened.
pub(super) fn open_all() -> impl Iterator<Item = (PathBuf, Device)> {
    paths().into_iter().filter_map(|path| {
        Device::open(&path).ok().filter(Device::is_camera).map(|device| (path, device))
    })
}

pub(crate) fn cameras() -> Vec<CameraInfo> {
    let describe = |path: PathBuf| match Device::open(&path) {
        Ok(device) => device.is_camera().then(|| {
            let (options, problem) = (InputOptions::default(), None);
            let offered = modes::offered(&device, &options);
            let best = modes::choose(&offered, &options).ok().map(|((_, mut mode), rate)| {
                mode.rates = Vec::from_iter(rate);
                mode
            });
            let modes = offered.into_iter().map(|mode| mode.1).collect();
            let controls = controls::list(&device).into_iter().map(|control| control.1).collect();
            CameraInfo { path, name: device.card, bus: device.bus, problem, best, modes, controls }
        }),
        Err(cause) => Some(CameraInfo {
            path,
            problem: Some(failure(cause).to_string()),
            ..CameraInfo::default()
        }),
    };
    paths().into_iter().filter_map(describe).collect()
}
