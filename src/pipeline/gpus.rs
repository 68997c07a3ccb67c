//! The GPUs of this machine, and what each can do.

use serde::Serialize;

use super::{engine::Threading, threads::on_fresh_thread};
use crate::{
    error::Result,
    gl::Gpu,
    transfer::{Readback, Strategy, Upload},
};

/// What one GPU can do. Serialized, this is an entry of `trilane devices --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GpuInfo {
    /// What [`Engine::gpu`](super::Engine::gpu) calls it.
    pub number: usize,
    /// The driver's name for it.
    pub renderer: String,
    /// The OpenGL version, and the driver's own.
    pub version: String,
    /// Its threading modes.
    pub threading: Choices<Threading>,
    /// Its upload strategies.
    pub upload: Choices<Upload>,
    /// Its readback strategies.
    pub readback: Choices<Readback>,
}

/// The values that a setting can take on a GPU.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Choices<T> {
    /// The one taken when none is asked for.
    pub default: T,
    /// All that work.
    pub supported: Vec<T>,
}

/// Lists the GPUs that work, hardware first. It fails if there is none.
pub fn gpus() -> Result<Vec<GpuInfo>> {
    on_fresh_thread("probe", || {
        let probed = Gpu::all()?.map(|gpu| GpuInfo::probe(&gpu?));
        let (working, broken): (Vec<_>, Vec<_>) = probed.partition(Result::is_ok);
        if working.is_empty() { broken } else { working }.into_iter().collect()
    })
}

impl GpuInfo {
    /// Asks the GPU with this number. Number 0 stands for the first that works.
    pub fn of(number: usize) -> Result<Self> {
        on_fresh_thread("probe", || Self::probe(&Gpu::open(number)?))
    }

    fn probe(gpu: &Gpu) -> Result<Self> {
        let contexts = gpu.share_group(2, None)?;
        let mut modes = Threading::ALL.to_vec();
        modes.retain(|mode| *mode != Threading::Shared || contexts.others.is_ok());
        let gl = contexts.first.make_current()?;
        let driver = gl.capabilities();
        Ok(Self {
            number: gpu.number(),
            renderer: driver.renderer.clone(),
            version: driver.version.clone(),
            threading: Choices { default: modes[0], supported: modes },
            upload: Choices {
                default: Upload::choose(None, driver)?,
                supported: Upload::supported(driver),
            },
            readback: Choices {
                default: Readback::choose(None, driver)?,
                supported: Readback::supported(driver),
            },
        })
    }
}
