//! Finds GPUs through EGL's device platform, which needs no display, and numbers them.
//!
//! Loading a driver and trying a context on it are much of a short job's time. So each is done
//! when first needed, once in a process, and the result is kept, be it a failure.
//!
//! A device has a number if its driver loads, whether or not it then gives a context that will do.

use std::sync::{LazyLock, OnceLock};

use glutin::api::egl::device::Device;

use super::{
    Gpu, diagnose,
    diagnosis::is_software_asked_for,
    gpu::{Driver, no_driver, on_probe_thread},
};
use crate::error::{Error, Result, bail, error};

/// Hardware before software, unless that is asked for: Mesa does not obey on a device that is named.
static ENTRIES: LazyLock<Result<Vec<Entry>>> = LazyLock::new(|| {
    let mut devices: Vec<_> = Device::query_devices().map_err(no_driver)?.collect();
    let is_asked_for = is_software_asked_for(|name| std::env::var(name).unwrap_or_default());
    devices.sort_by_key(|device| {
        device.extensions().contains("EGL_MESA_device_software") != is_asked_for
    });
    let entry = |device| Entry { device, driver: OnceLock::new(), gpu: OnceLock::new() };
    Ok(devices.into_iter().map(entry).collect())
});

struct Entry {
    device: Device,
    driver: OnceLock<Result<Driver>>,
    gpu: OnceLock<Result<Gpu>>,
}

impl Entry {
    fn driver(&self) -> Result<Driver> {
        self.driver.get_or_init(|| Driver::load(&self.device)).clone()
    }

    fn gpu(&self, number: usize) -> Result<Gpu> {
        let probe = || Gpu::probe(number, self.driver()?);
        let probed = match self.gpu.get() {
            Some(probed) => probed,
            None => on_probe_thread(|| Ok(self.gpu.get_or_init(probe)))?,
        };
        probed.as_ref().map(Gpu::share).map_err(Clone::clone)
    }
}

/// The devices whose drivers load, each loaded when its turn comes. It fails if there is none.
fn numbered() -> Result<impl Iterator<Item = &'static Entry>> {
    let entries = ENTRIES.as_ref().map_err(|cause| explained(cause.clone()))?;
    if !entries.iter().any(|entry| entry.driver().is_ok()) {
        let refusal = entries.last().and_then(|entry| entry.driver().err());
        return Err(explained(refusal.unwrap_or_else(|| no_driver("EGL lists no device"))));
    }
    Ok(entries.iter().filter(|entry| entry.driver().is_ok()))
}

/// Adds what is known of the GPUs that EGL should have found.
fn explained(cause: Error) -> Error {
    diagnose().iter().fold(cause, |cause, gpu| error!(Gpu, cause => "{cause}; {gpu}"))
}

impl Gpu {
    /// For each number in turn, the GPU or why it cannot be used. None is touched before its turn.
    /// It fails if there is none.
    pub(crate) fn all() -> Result<impl Iterator<Item = Result<Self>>> {
        Ok(numbered()?.enumerate().map(|(number, entry)| entry.gpu(number)))
    }

    /// The GPU with this number in [`gpus`](crate::pipeline::gpus). Number 0 stands for the first that
    /// works, which is hardware if any does.
    pub fn open(number: usize) -> Result<Self> {
        if number == 0 {
            return Self::all()?.find(Result::is_ok).unwrap_or_else(|| Self::exactly(0));
        }
        Self::exactly(number)
    }

    fn exactly(number: usize) -> Result<Self> {
        match numbered()?.nth(number) {
            Some(entry) => entry.gpu(number),
            None => bail!(
                Usage,
                "there is no GPU {number}: the last is {}; `trilane devices` lists them",
                numbered()?.count() - 1
            ),
        }
    }
}
