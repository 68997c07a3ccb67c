//! The driver's error codes, in words.

use std::io;

use crate::error::{Error, ErrorKind, error};

/// What a user is told of a node that [needs libcamera](super::device::Device::needs_libcamera).
pub(super) const NEEDS_LIBCAMERA: &str = "it is the end of a sensor's pipeline, which needs libcamera; \
    feed a v4l2loopback device from GStreamer's libcamerasrc and read that, or set the pipeline up \
    with media-ctl first";

/// For such a node: adds the likely reason to a failure to get its first frame.
pub(super) fn blame_pipeline(cause: Error) -> Error {
    match cause.kind() {
        ErrorKind::Input => error!(Input, cause => "{NEEDS_LIBCAMERA} (as it is: {cause})"),
        _ => cause,
    }
}

/// Says what an error of the driver's means for the user.
pub(super) fn failure(cause: io::Error) -> Error {
    let error = match cause.raw_os_error() {
        Some(libc::EBUSY) => {
            error!(Input, "it is busy; {HINT}close the other program that uses it")
        }
        Some(libc::EACCES | libc::EPERM) => {
            error!(
                Input,
                "permission denied; {HINT}join its group (sudo usermod -aG video $USER) and log in again"
            )
        }
        Some(libc::ENOENT) => error!(Input, "no such device; `trilane devices` lists the cameras"),
        Some(libc::ENODEV | libc::ENXIO) => error!(Input, "it is unplugged"),
        Some(libc::ENOSPC) => error!(
            Input,
            "its USB bus has no bandwidth left; {HINT}try {MJPEG}, a smaller size or another port"
        ),
        _ => error!(Input, "{cause}"),
    };
    error.with_source(cause)
}
