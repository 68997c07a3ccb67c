//! A table and its rows before they are measured, and what all of them use to check their bytes.

use super::{Effort, meter::Samples};
use crate::{
    error::{Result, bail},
    gl::{Gl, Gpu},
    pipeline::GpuInfo,
    transfer::{Readback, Strategy, Upload},
    video::Size,
};

#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub gpu: &'a GpuInfo,
    pub effort: Effort,
}

impl<'a> Setup<'a> {
    /// The upload strategies that move data. Reading in place has no transfer to time; `tune` tries it.
    pub fn uploads(self) -> impl Iterator<Item = &'a Upload> {
        self.gpu.upload.supported.iter().filter(|way| **way != Upload::InPlace)
    }

    /// Likewise the readback strategies.
    pub fn readbacks(self) -> impl Iterator<Item = &'a Readback> {
        self.gpu.readback.supported.iter().filter(|way| **way != Readback::InPlace)
    }

    /// The size of a suite's frames. A GPU needs large ones, or its calls take longer than its work.
    /// Software GL gets one of these two, for a quick run and for a full one.
    pub fn size(self, on_cpu: [Size; 2]) -> Size {
        let sizes = if self.gpu.draws_on_cpu {
            on_cpu
        } else {
            [Size::new(1920, 1088), Size::new(3840, 2160)]
        };
        sizes[usize::from(self.effort == Effort::Full)]
    }

    /// The default upload among those.
    pub fn usual_upload(self) -> Upload {
        let [best, plain] = Upload::PREFERRED;
        if self.gpu.upload.supported.contains(&best) { best } else { plain }
    }

    pub fn context(self) -> Result<Gl> {
        Gpu::open(self.gpu.number)?.context()
    }
}

pub(super) struct Experiment<'a> {
    pub title: String,
    /// What one round moves, if the figures are to be bandwidths.
    pub bytes: Option<usize>,
    pub cases: Vec<Case<'a>>,
}

pub(super) struct Case<'a> {
    pub name: String,
    /// It gets a thread of its own, so no row inherits another's GL state.
    pub run: Box<dyn FnOnce() -> Result<Samples> + Send + 'a>,
}

impl<'a> Case<'a> {
    pub fn new(name: impl ToString, run: impl FnOnce() -> Result<Samples> + Send + 'a) -> Self {
        Self { name: name.to_string(), run: Box::new(run) }
    }
}

/// Bytes with no pattern, different for each seed.
pub(super) fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length.next_multiple_of(8)];
    for (index, word) in (seed << 32..).zip(bytes.chunks_exact_mut(8)) {
        let mixed = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        word.copy_from_slice(&(mixed ^ mixed >> 29).to_le_bytes());
    }
    bytes.truncate(length);
    bytes
}

pub(super) fn check(found: &[u8], expected: &[u8]) -> Result<()> {
    if found != expected {
        let at = found.iter().zip(expected).take_while(|(a, b)| a == b).count();
        bail!(Gpu, "byte {at} of {} arrived wrong; avoid this on this driver", expected.len());
    }
    Ok(())
}
