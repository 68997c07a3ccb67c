//! What a run does for a real GPU, proved on Mesa's drivers. `hardware` needs the real thing.

mod bands;
mod devices;
mod hardware;
mod kernels;
mod nvidia;
mod passes;
mod raspberry_pi;
mod setup;
mod strategies;
mod stream_buffer;

pub(crate) use strategies::engines;
