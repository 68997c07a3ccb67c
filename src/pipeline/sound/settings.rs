//! The settings of a job that are about its sound.

use super::{Mix, Volume};
use crate::{error::Result, files::Fingerprint};

/// What a caller has asked of the sound.
#[derive(Clone, Default)]
pub(crate) struct SoundSettings {
    pub volume: Volume,
    pub mixes: Vec<Mix>,
    /// In LUFS.
    pub loudness: Option<f64>,
}

impl SoundSettings {
    pub(super) fn is_set(&self) -> bool {
        self.volume.gain().is_some() || !self.mixes.is_empty() || self.loudness.is_some()
    }

    /// A job that leaves its sound alone adds nothing.
    pub fn identify(&self, job: &mut Fingerprint) -> Result<()> {
        if self.is_set() {
            job.add(
                "the volume or the loudness",
                format_args!("{} {}", self.volume, self.loudness.unwrap_or(0.0)),
            );
        }
        self.mixes.iter().try_for_each(|mix| {
            job.add("the sound that is mixed in", mix.identity());
            job.add_files("the sound that is mixed in", &mix.files())
        })
    }
}
