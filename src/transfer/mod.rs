//! Moving data between the CPU and the GPU, and textures between contexts.

mod readback;
mod ring;
mod stream;

pub(crate) use readback::Staging;
pub(crate) use ring::{RingEnd, Slot, ring};
pub(crate) use stream::{Region, StreamBuffer};
