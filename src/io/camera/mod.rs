//! Video4Linux: cameras, and the virtual camera.

mod controls;
mod device;
mod formats;
mod listing;
mod loopback;
mod modes;
mod queue;
mod session;
mod source;

use std::io;

pub(super) use listing::cameras;
pub(super) use loopback::VirtualCamera;
pub(super) use source::Camera;

use crate::error::{Error, error};

/// Says what an error of the driver's means for the user.
fn failure(cause: io::Error) -> Error {
    match cause.raw_os_error() {
        Some(libc::EBUSY) => error!(Input, "it is busy; close the other program that uses it"),
        Some(libc::EACCES | libc::EPERM) => {
            error!(
                Input,
                "permission denied; join its group (sudo usermod -aG video $USER) and log in again"
            )
        }
        Some(libc::ENOENT) => error!(Input, "no such device; `trilane devices` lists the cameras"),
        Some(libc::ENODEV | libc::ENXIO) => error!(Input, "it is unplugged"),
        Some(libc::ENOSPC) => error!(
            Input,
            "its USB bus has no bandwidth left; try --input-format mjpeg, a smaller size or another port"
        ),
        _ => error!(Input, "{cause}"),
    }
}
