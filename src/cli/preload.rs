//! Loads the GL driver while effects are read, the input is opened and the passes are planned.

use std::thread::{self, JoinHandle};

use trilane::Gpu;

/// Opens the GPU early. The library remembers the result, so the pipeline finds the GPU ready, or
/// is the one to report the failure.
pub struct Preload(Option<JoinHandle<()>>);

impl Preload {
    pub fn start(gpu: usize) -> Self {
        Self(thread::Builder::new().name("driver".into()).spawn(move || drop(Gpu::open(gpu))).ok())
    }
}

impl Drop for Preload {
    /// The process must not run its exit handlers while a library is being loaded.
    fn drop(&mut self) {
        drop(self.0.take().map(JoinHandle::join));
    }
}
