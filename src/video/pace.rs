//! Who decides when the next frame comes.

use std::time::Duration;

/// How long a built-in source blocks before it lets the lane see whether the run has ended.
pub(crate) const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Who sets the pace of a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pace {
    /// The next frame is there when asked for, as in a file.
    #[default]
    OnDemand,
    /// The next frame may be long in coming, but waits for a slow reader, as in a pipe.
    Piped,
    /// Frames come whether or not they are read, as from a camera. Late ones are dropped.
    Live,
}

/// How often an animation says that it is to be played.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plays {
    Times(u32),
    ForEver,
}

impl Plays {
    /// As PNG and WebP count.
    pub fn of_count(count: u32) -> Self {
        if count == 0 { Self::ForEver } else { Self::Times(count) }
    }
}
