//! Loads the GL driver while effects are read, the input is opened and the passes are planned.

use std::thread::{self, JoinHandle};

use trilane::Gpu;

/// Keeps the driver loaded. The pipeline opens the GPU again, and is the one to report a failure.
pub struct Preload(Option<JoinHandle<Option<Gpu>>>);

impl Preload {
    pub fn start(gpu: usize) -> Self {
        Self(thread::Builder::new().name("driver".into()).spawn(move || Gpu::open(gpu).ok()).ok())
    }
}

impl Drop for Preload {
    /// The process must not run its exit handlers while a library is being loaded.
    fn drop(&mut self) {
        drop(self.0.take().map(JoinHandle::join));
    }
}
