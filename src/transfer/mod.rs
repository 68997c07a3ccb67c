//! Moving data between the CPU and the GPU, and textures between contexts.

mod in_place;
mod interop;
mod readback;
mod region;
mod ring;
mod strategy;
mod stream;
mod surfaces;
mod upload;

pub(crate) use in_place::Spares;
pub use readback::Readback;
pub(crate) use readback::{Arrival, Staging, StagingOptions};
pub use region::{Chunk, Region};
pub(crate) use ring::Span;
pub use ring::{RingEnd, Slot, ring};
pub(crate) use strategy::Strategy;
pub use strategy::Usage;
pub use stream::{Content, StreamBuffer, StreamOptions};
pub(crate) use surfaces::Surfaces;
pub use upload::Upload;

pub(crate) use interop::DeviceUpload;
