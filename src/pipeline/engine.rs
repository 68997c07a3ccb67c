//! The choices that change how fast a job runs, and not what it makes.

use crate::{
    error::{Result, bail},
    gl::Capabilities,
    names::named_enum,
    render::{Kernels, Passes},
    transfer::{Readback, Upload},
};

const MAX_RING: usize = 32;

named_enum! {
    /// How the lanes' work is spread over threads and contexts.
    pub enum Threading as "threading mode" {
        /// A thread and a shared context for each lane.
        Shared = "shared",
        /// One context. Two more threads fill and drain its buffers.
        Worker = "worker",
        /// One thread. It writes a frame out while the GPU works on the next.
        Single = "single",
    }
}

impl Threading {
    /// The default on a driver that shares contexts.
    pub(super) fn usual(driver: &Capabilities) -> Self {
        if driver.contexts_race { Self::Worker } else { Self::Shared }
    }
}

/// How a pipeline uses the GPU. Where a choice is `None`, the driver's capabilities decide.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Engine {
    /// The GPU's number in [`gpus`](crate::gpus).
    pub gpu: usize,
    /// Slots in each of the two rings, 1 to 32.
    pub ring: usize,
    /// By default `Shared`, or `Worker` on nouveau, where the driver refuses shared contexts, and
    /// for a job that is not live on a graphics card that was measured to be faster so.
    pub threading: Option<Threading>,
    /// By default `InPlace` if the GPU shares the CPU's memory and the job draws. Otherwise
    /// `Persistent`, or `Unsynchronized` without buffer storage.
    pub upload: Option<Upload>,
    /// By default `Persistent`, or `Pbo` without buffer storage. If a graphics card is the fastest so,
    /// and none of these three is set, a job of one pointwise pass gets `InPlace` both ways.
    pub readback: Option<Readback>,
    /// The form of the shaders.
    pub kernels: Kernels,
    /// Whether passes are draws or compute shaders.
    pub passes: Passes,
    /// Makes debug contexts, and passes the driver's messages on as notices.
    pub gl_debug: bool,
}

impl Default for Engine {
    fn default() -> Self {
        Self {
            gpu: 0,
            ring: 3,
            threading: None,
            upload: None,
            readback: None,
            kernels: Kernels::Auto,
            passes: Passes::Auto,
            gl_debug: false,
        }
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
