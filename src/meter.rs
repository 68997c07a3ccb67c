//! How a network has served one input or output. Statistics and traces both hold this.

use serde::{Deserialize, Serialize};

/// Which way video goes over a connection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// It is an input.
    #[default]
    In,
    /// It is an output.
    Out,
}

/// The figures of one [`Url`](crate::url::Url) in a run. The job's own slowness is in none of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StreamStats {
    /// As much of the URL as may be shown.
    pub name: String,
    /// Whether it is an input or an output.
    pub direction: Direction,
    /// Frames that an output could not send, or that an input brought too late or not at all.
    pub frames_missed: u64,
    /// How often the connection was made again.
    pub reconnections: u64,
    /// The time for which video waited for the network.
    pub seconds_waiting: f64,
    /// Of compressed video and sound.
    pub bytes: u64,
}
