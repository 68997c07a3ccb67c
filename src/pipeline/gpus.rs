//! The GPUs of this machine, and what each can do.

use serde::Serialize;

use super::{Threading, on_fresh_thread};
use crate::{
    cuda,
    error::Result,
    gl::{Gpu, UnusableGpu, diagnose},
    render::Passes,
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
    /// Whether it is software, whose shaders run on the CPU.
    pub draws_on_cpu: bool,
    /// Its threading modes.
    pub threading: Choices<Threading>,
    /// Its upload strategies.
    pub upload: Choices<Upload>,
    /// Its readback strategies.
    pub readback: Choices<Readback>,
    /// Its ways to run passes.
    pub passes: Choices<Passes>,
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

/// Lists the GPUs that are there but cannot be used, each with the cause and the remedy: those
/// whose OpenGL will not do, or else, if there is only software GL, those that it stands in for.
pub fn unusable_gpus() -> Vec<UnusableGpu> {
    let tried: Vec<_> = Gpu::all().into_iter().flatten().collect();
    let refused = tried.iter().enumerate().filter_map(|(number, gpu)| {
        let problem = gpu.as_ref().err()?.to_string();
        Some(UnusableGpu { name: format!("GPU {number}"), problem })
    });
    let refused: Vec<_> = refused.collect();
    if refused.is_empty() && tried.iter().flatten().all(is_stand_in) { diagnose() } else { refused }
}

/// Whether it is software that takes the place of a GPU. A virtual machine's GPU is not, even if
/// the host draws for it on the CPU: nothing in this machine could change that.
pub(super) fn is_stand_in(gpu: &Gpu) -> bool {
    let driver = gpu.capabilities();
    driver.draws_on_cpu && !driver.renderer.starts_with("virgl")
}

impl GpuInfo {
    /// Asks the GPU with this number. Number 0 stands for the first that works.
    pub fn of(number: usize) -> Result<Self> {
        on_fresh_thread("probe", || Self::probe(&Gpu::open(number)?))
    }

    fn probe(gpu: &Gpu) -> Result<Self> {
        let can_share = gpu.contexts::<2>().is_ok();
        let mut modes = Threading::ALL.to_vec();
        modes.retain(|mode| *mode != Threading::Shared || can_share);
        let driver = gpu.capabilities();
        let mut ways = Passes::ALL.to_vec();
        ways.retain(|way| *way != Passes::Compute || driver.lacks_for_compute().is_none());
        Ok(Self {
            number: gpu.number(),
            renderer: driver.renderer.clone(),
            version: driver.version.clone(),
            draws_on_cpu: driver.draws_on_cpu,
            passes: Choices { default: Passes::Auto, supported: ways },
            threading: Choices {
                default: if can_share { Threading::usual(driver) } else { Threading::Worker },
                supported: modes,
            },
            upload: Choices {
                default: Upload::for_frames(None, &[], true, driver)?,
                supported: Upload::supported(driver),
            },
            readback: Choices {
                default: Readback::choose(None, driver)?,
                supported: Readback::supported(driver),
            },
        })
    }
}

/// CUDA's number for the GPU with this number, if it is one of NVIDIA's. Codecs that are given it
/// ([`InputOptions::cuda_device`](crate::InputOptions::cuda_device)) hand their frames over within that GPU. It loads CUDA.
pub fn cuda_device(number: usize) -> Option<u32> {
    on_fresh_thread("probe", || Gpu::open(number)?.context().and_then(|_current| cuda::gl_device()))
        .ok()
}
