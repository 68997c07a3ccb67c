//! What the user says about an input or asks of an output. Sources, sinks and codecs read these.

mod formats;
mod network;
mod part;
mod scan;
pub(crate) mod untagged;

pub use formats::{Decoder, InputOptions, OutputOptions};
pub(crate) use network::Meter;
pub use network::{NetworkOptions, RtspTransport};
pub use part::Part;
pub(crate) use scan::Search;
pub(crate) use untagged::RangeTag;
