//! What the user says about an input or asks of an output. Sources, sinks and codecs read these.

mod camera;
mod claims;
mod formats;
mod network;
mod part;
mod scan;
pub(crate) mod untagged;

pub use camera::CameraCodec;
pub(crate) use claims::{Claims, Omissions};
pub use formats::{Container, Decoder, InputOptions, OutputOptions};
pub use network::{NetworkOptions, RtspTransport};
pub use part::Part;
pub(crate) use part::{Completion, Progress};
pub(crate) use scan::Scan;
pub(crate) use untagged::RangeTag;
