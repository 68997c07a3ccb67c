//! Sources and sinks: one module a format or device. No GL.

#[cfg(feature = "ffmpeg")]
mod av;
mod bytes;
#[cfg(feature = "camera")]
mod camera;
mod camera_info;
mod file;
mod images;
mod input;
mod origin;
mod output;
mod pattern;
mod raw;
mod realtime;
mod sink;
mod source;
mod y4m;

pub use camera_info::{CameraCodec, CameraControl, CameraFormat, CameraInfo, CameraMode, cameras};
pub use file::{Overwrite, PendingFile};
pub use input::{Input, InputOptions};
pub use origin::{AudioInput, Origin};
pub use output::{Output, OutputOptions};
pub use realtime::Realtime;
pub use sink::Sink;
pub use source::{Pace, Reading, Source, Stamp};

use crate::video::PixelFormat;

/// A path's extension in lower case, or nothing.
fn extension(path: &std::path::Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// If `path` is a file of bare frames: the pixel format that its extension names, if it names one.
fn raw_format(path: &std::path::Path) -> Option<Option<PixelFormat>> {
    match extension(path).as_str() {
        "yuv" | "raw" => Some(None),
        "rgb" => Some(Some(PixelFormat::Rgb24)),
        other => other.parse().ok().map(Some),
    }
}
