//! The Video4Linux nodes of this machine.

use std::path::PathBuf;

use super::{
    controls,
    device::Device,
    failure::{NEEDS_LIBCAMERA, failure},
    modes,
};
use crate::{io::CameraInfo, options::InputOptions};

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

/// An entry for each camera, and after those one for each device that needs libcamera.
pub(crate) fn cameras() -> Vec<CameraInfo> {
    let (mut cameras, mut apart) = (Vec::new(), Vec::<CameraInfo>::new());
    for path in paths() {
        match Device::open(&path) {
            Ok(device) if !device.is_camera() => {}
            Ok(device) if !device.needs_libcamera() => cameras.push(describe(path, device)),
            Ok(device) => match apart.iter_mut().find(|known| known.bus == device.bus) {
                Some(known) => known.other_paths.push(path),
                None => apart.push(CameraInfo {
                    problem: Some(NEEDS_LIBCAMERA.into()),
                    needs_libcamera: true,
                    ..named(path, device)
                }),
            },
            Err(cause) => cameras.push(CameraInfo {
                path,
                problem: Some(failure(cause).to_string()),
                ..CameraInfo::default()
            }),
        }
    }
    cameras.append(&mut apart);
    cameras
}

fn named(path: PathBuf, device: Device) -> CameraInfo {
    CameraInfo { path, name: device.card, bus: device.bus, ..CameraInfo::default() }
}

fn describe(path: PathBuf, device: Device) -> CameraInfo {
    let options = InputOptions::default();
    let offered = modes::offered(&device, &options);
    let best = modes::choose(&offered, &options).ok().map(|((_, mut mode), rate)| {
        mode.rates = Vec::from_iter(rate);
        mode
    });
    let modes = offered.into_iter().map(|mode| mode.1).collect();
    let controls = controls::list(&device).into_iter().map(|control| control.1).collect();
    CameraInfo { best, modes, controls, ..named(path, device) }
}
