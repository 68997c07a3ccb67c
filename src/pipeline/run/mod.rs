//! From a prepared job to running lanes: the GPU, its contexts, and the threads.

mod contexts;
mod device;
mod gl_debug;
mod launch;
mod running;
mod setup;

pub(crate) use running::Run;
