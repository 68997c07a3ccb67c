//! How the network has served a run: the event that says so, and what the report makes of it.

use tracing::info;

use super::step::TARGET;
use crate::{
    message::{Message, message},
    meter::{Direction, StreamStats},
};

/// A stream that waits for less than this share of the run, and misses nothing, is served well.
const NOTABLE_WAIT: f64 = 0.4;

/// The figures so far. A trace's last such event counts.
pub(crate) fn describe_streams(streams: &[StreamStats]) {
    if !streams.is_empty() {
        info!(name: "streams", target: TARGET, json = %serde_json::json!({"streams": streams}));
    }
}

pub(super) fn is_slow(stream: &StreamStats, seconds: f64) -> bool {
    stream.frames_missed > 0 || stream.seconds_waiting >= NOTABLE_WAIT * seconds
}

/// A sentence for each stream that the network has let down, in a run of `seconds`.
pub(super) fn advise(streams: &[StreamStats], seconds: f64) -> Vec<Message> {
    let sentence = |stream: &StreamStats| {
        let StreamStats {
            name, frames_missed: missed, seconds_waiting: waited, reconnections, ..
        } = stream;
        let (what, fix) = match stream.direction {
            _ if !is_slow(stream, seconds) => return None,
            Direction::In if *missed == 0 => {
                ("sets the pace".into(), message!("Download the file first, or use a faster link."))
            }
            Direction::In => (
                format!("left {missed} frames to be filled in"),
                message!("Check the link and the sender, or lower its bit rate."),
            ),
            Direction::Out if *reconnections > 0 => (
                format!("was lost, and missed {missed} frames"),
                message!("Check the link and the server."),
            ),
            Direction::Out => (
                format!("is slow, and missed {missed} frames"),
                message!("Check the link and the server, or lower {BIT_RATE}."),
            ),
        };
        Some(message!(
            "The network, not a lane: {name} {what}, with {waited:.1} s of waiting. {fix}"
        ))
    };
    streams.iter().filter_map(sentence).collect()
}
