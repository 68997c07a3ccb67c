//! Sound that any number of readers can have, each from a source of its own.

use std::{fmt, panic::RefUnwindSafe, sync::Arc};

use super::{SoundFormat, SoundSource};
use crate::{error::Result, video::Pace};

pub(crate) trait SoundProvider: Send + Sync + RefUnwindSafe + fmt::Debug {
    /// What its readers should expect. Any block may have another.
    fn format(&self) -> SoundFormat;

    /// [`Pace::OnDemand`] if it is all there already. It can then be opened at any time, and its
    /// sources never make a reader wait. Any other must be opened before the run starts.
    fn pace(&self) -> Pace;

    /// A source for one reader, in a run whose frames have this `pace`.
    fn open(self: Arc<Self>, pace: Pace) -> Result<Box<dyn SoundSource>>;

    /// Whether it may be louder than full scale, even though no file that it is made of is.
    fn may_clip(&self) -> bool {
        false
    }
}

/// A track of sound that an output encodes.
#[derive(Clone, Debug)]
pub(crate) struct ProvidedTrack {
    pub provider: Arc<dyn SoundProvider>,
    /// The index of the input's track whose place and labels it takes, if there is one.
    pub replaces: Option<usize>,
}

impl SoundFormat {
    /// One that loses nothing of either.
    pub fn holding(self, other: Self) -> Self {
        let is_wider = other.layout.channels() > self.layout.channels();
        let layout = if is_wider { other.layout } else { self.layout };
        Self { rate: self.rate.max(other.rate), layout }
    }
}
