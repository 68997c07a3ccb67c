//! The driver's error codes, in words.

use std::io;

use crate::error::{Error, error};

/// Says what an error of the driver's means for the user.
pub(super) fn failure(cause: io::Error) -> Error {
    let error = match cause.raw_os_error() {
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
            "its USB bus has no bandwidth left; try `CameraCodec::Mjpeg`, a smaller size or another port"
        ),
        _ => error!(Input, "{cause}"),
    };
    error.with_source(cause)
}
