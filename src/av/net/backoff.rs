//! The pauses between attempts to connect.

use std::time::Duration;

use super::Failure;

const FIRST: Duration = Duration::from_millis(125);
/// With the wait for a key frame after it, a stream is back within a few seconds of its server.
const LONGEST: Duration = Duration::from_secs(1);
/// Servers lock out those who try a wrong password too often.
const LONGEST_AFTER_REFUSAL: Duration = Duration::from_secs(16);

/// Each pause is twice the one before.
#[derive(Default)]
pub(crate) struct Backoff(Duration);

impl Backoff {
    pub fn after(&mut self, failure: &Failure) -> Duration {
        let longest = if *failure == Failure::Password { LONGEST_AFTER_REFUSAL } else { LONGEST };
        self.0 = (self.0 * 2).clamp(FIRST, longest);
        self.0
    }
}
