//! The choices that change how fast a job runs, and not what it makes.

use crate::{
    error::{Result, bail},
    render::Kernels,
};

const MAX_RING: usize = 32;

/// How a pipeline uses the GPU.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Engine {
    /// Slots in each of the two rings, 1 to 32.
    pub ring: usize,
    /// The form of the shaders.
    pub kernels: Kernels,
    /// Makes debug contexts, and passes the driver's messages on as notices.
    pub gl_debug: bool,
}

impl Default for Engine {
    fn default() -> Self {
        Self { ring: 3, kernels: Kernels::Auto, gl_debug: false }
    }
}

impl Engine {
    pub(super) fn check(&self) -> Result<()> {
        if !(1..=MAX_RING).contains(&self.ring) {
            bail!(Usage, "a ring has 1 to {MAX_RING} slots, not {}", self.ring);
        }
        Ok(())
    }
}
