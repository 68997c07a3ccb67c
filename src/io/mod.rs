//! Sources and sinks: one module a format or device. No GL.

#[cfg(feature = "ffmpeg")]
mod av;
mod bytes;
#[cfg(feature = "camera")]
mod camera;
mod camera_info;
mod draft;
mod file;
mod file_name;
mod file_sink;
mod gif;
mod images;
mod input;
mod network;
mod options;
mod origin;
mod output;
mod output_files;
mod pace;
mod part;
mod pattern;
mod peek;
mod raw;
mod realtime;
mod replacement;
mod search;
mod share;
mod sink;
mod source;
mod tap;
mod untagged;
mod y4m;

pub use camera_info::{CameraCodec, CameraControl, CameraFormat, CameraInfo, CameraMode};
pub use file::{Overwrite, PendingFile};
pub use input::{Input, cameras};
pub(crate) use network::Meter;
pub use network::{NetworkOptions, RtspTransport};
pub use options::{Decoder, InputOptions, OutputOptions};
pub use origin::{AudioInput, Origin};
pub use output::{Output, join};
pub use output_files::OutputFiles;
pub(crate) use output_files::Urgency;
pub use pace::Pace;
pub use part::Part;
pub use realtime::Realtime;
pub(crate) use search::Search;
pub(crate) use share::{Fingerprint, Progress, Share};
pub use sink::Sink;
pub use source::{Reading, Source, Stamp};
pub(crate) use tap::SoundTap;
