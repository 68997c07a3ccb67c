//! A model that is loaded for frames of one shape, and the values that it wants.

use std::{
    fmt, fs,
    panic::{AssertUnwindSafe, catch_unwind},
    path::PathBuf,
    sync::{Arc, Mutex, Weak},
    time::SystemTime,
};

use super::{installed_model, runtime::Runtime};
use crate::{
    error::{Result, bail, error},
    lock::lock,
    video::Size,
};

const MAX_MODEL_MIB: u64 = 512;
/// Networks halve their image up to five times.
const SIDE_STEP: f64 = 32.0;

/// What a network was trained to get for R'G'B'.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Normalization {
    /// From 0 to 1.
    Unsigned,
    /// From -1 to 1.
    Signed,
    /// Less the mean of ImageNet's pictures, over their standard deviation.
    ImageNet,
}

impl Normalization {
    /// For each channel: the mean that is taken off, and the deviation that the rest is divided by.
    fn terms(self) -> [[f32; 2]; 3] {
        match self {
            Self::Unsigned => [[0.0, 1.0]; 3],
            Self::Signed => [[0.5, 0.5]; 3],
            Self::ImageNet => [[0.485, 0.229], [0.456, 0.224], [0.406, 0.225]],
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NetworkSpec {
    /// With none, it is the installed one.
    pub model: Option<PathBuf>,
    /// With none, a model that takes any size is signed, as MODNet is, and another is unsigned.
    pub normalization: Option<Normalization>,
    /// The shape of the frames, and for a model that takes any size, the longer side that it gets.
    pub frame: Size,
    pub longer_side: u32,
}

pub(crate) struct Network {
    /// That of the frames that it takes, and of its masks.
    pub size: Size,
    path: PathBuf,
    normalization: Normalization,
    runtime: Runtime,
}

/// A network, with what it was made from and when its file had last changed.
type Loaded = (NetworkSpec, Option<SystemTime>, Weak<Network>);

/// The networks in use, each with when its file was saved. Steering must not load one again.
static LOADED: Mutex<Vec<Loaded>> = Mutex::new(Vec::new());

/// The runtime panics on some models that it cannot make sense of.
fn guarded<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("its layers do not fit".into()))
}

impl Network {
    pub fn load(spec: &NetworkSpec) -> Result<Arc<Self>> {
        let path = spec.model.clone().map_or_else(installed_model, Ok)?;
        let name = path.display().to_string();
        let unreadable = |cause: std::io::Error| error!(Effect, cause => "cannot read the model {name}: {cause}");
        let file = path.metadata().map_err(unreadable)?;
        if !file.is_file() || file.len() > MAX_MODEL_MIB << 20 {
            bail!(Effect, "the model {name} must be a file of at most {MAX_MODEL_MIB} MiB");
        }
        let (saved, mut loaded) = (file.modified().ok(), lock(&LOADED));
        loaded.retain(|(.., network)| network.strong_count() > 0);
        let known = loaded.iter().find(|known| (&known.0, known.1) == (spec, saved));
        if let Some(network) = known.and_then(|(.., network)| network.upgrade()) {
            return Ok(network);
        }

        let bytes = fs::read(&path).map_err(unreadable)?;
        let runtime = guarded(|| Runtime::new(&bytes, spec.free_size())).map_err(|cause| {
            error!(
                Effect,
                "cannot use the model {name}: {cause}; {HINT}give an ONNX or TFLite file with one image in and one mask out, or leave out model="
            )
        })?;
        let usual =
            if runtime.takes_any_size { Normalization::Signed } else { Normalization::Unsigned };
        let normalization = spec.normalization.unwrap_or(usual);
        let network = Arc::new(Self { size: runtime.size, path, normalization, runtime });
        loaded.push((spec.clone(), saved, Arc::downgrade(&network)));
        Ok(network)
    }

    /// A value from 0 to 1 for each of the `pixels` of a frame of its size.
    pub(super) fn mask(&self, pixels: &[[u8; 4]]) -> Result<Vec<f32>> {
        let terms = self.normalization.terms();
        let terms = terms.map(|[mean, deviation]| [1.0 / 255.0 / deviation, -mean / deviation]);
        let value = |pixel: usize, channel: usize| {
            f32::from(pixels[pixel][channel]) * terms[channel][0] + terms[channel][1]
        };
        let mut mask = guarded(|| self.runtime.run(value)).map_err(|cause| {
            error!(Effect, "the model {} has failed: {cause}", self.path.display())
        })?;
        // What is not a number becomes 0.
        mask.iter_mut().for_each(|value| *value = if *value > 0.0 { value.min(1.0) } else { 0.0 });
        Ok(mask)
    }
}

impl NetworkSpec {
    /// What a model gets that takes any size.
    fn free_size(&self) -> Size {
        let scale =
            f64::from(self.longer_side) / f64::from(self.frame.width.max(self.frame.height));
        let side = |side| (f64::from(side) * scale / SIDE_STEP).round().max(1.0) * SIDE_STEP;
        Size::new(side(self.frame.width) as u32, side(self.frame.height) as u32)
    }
}

impl fmt::Debug for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a network for {}", self.size)
    }
}
