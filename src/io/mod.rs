//! Sources and sinks: one module a format or device. No GL.

#[cfg(feature = "camera")]
mod camera;
mod camera_info;
mod file_sink;
mod formats;
mod input;
mod origin;
mod output;
mod pattern;
mod realtime;
mod sink;
mod source;
mod tap;

pub use camera_info::{CameraCodec, CameraControl, CameraFormat, CameraInfo, CameraMode};
pub use input::{Input, cameras};
pub use origin::{AudioInput, Origin};
pub use output::{Output, join};
pub use realtime::Realtime;
pub use sink::Sink;
pub use source::{Reading, Source, Stamp};
pub(crate) use tap::SoundTap;
