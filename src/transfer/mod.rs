//! Moving data between the CPU and the GPU, and textures between contexts.

mod readback;
mod region;
mod ring;
mod strategy;
mod stream;
mod upload;

pub use readback::Readback;
pub(crate) use readback::{Staging, StagingOptions, Surfaces};
pub use region::{Chunk, Region};
pub(crate) use ring::Span;
pub use ring::{RingEnd, Slot, ring};
pub(crate) use strategy::Strategy;
pub use strategy::Usage;
pub use stream::{Content, StreamBuffer, StreamOptions};
pub use upload::Upload;
