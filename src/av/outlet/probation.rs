//! Whether a server takes a stream, as far as its conduct shows.
//!
//! No protocol says that a frame has been taken. A server may let a sender in, look at some seconds of
//! its stream, and only then refuse it, by hanging up. So each connection is measured by how much video
//! it has carried.

use crate::{audio::SECOND, av::Failure, url::Protocol};

/// After a connection of this length, a hang-up is an outage and no refusal.
const PROBATION: i64 = 10 * SECOND;
/// An SRT server refuses in the handshake or right after it. And a sender goes on for five seconds before
/// it finds that a server has died, by when that may be back, as if it had only hung up.
const SRT_PROBATION: i64 = 3 * SECOND;
/// How much of an RTMP stream a server may want before it decides. MediaMTX wants two seconds.
const FIRST_LOOK: i64 = 3 * SECOND;
/// A server that refuses does so at the same point each time, give or take this.
const MARGIN: i64 = 2 * SECOND;

#[derive(Default)]
pub(super) struct Probation {
    is_srt: bool,
    /// The time of the last frame that this connection has carried, and the most of any.
    reached: i64,
    longest: Option<i64>,
    /// The last hang-up and where it came, while nothing has spoken against a refusal.
    refusal: Option<(Failure, i64)>,
}

impl Probation {
    pub fn new(protocol: Protocol) -> Self {
        Self { is_srt: protocol == Protocol::Srt, ..Self::default() }
    }

    fn length(&self) -> i64 {
        if self.is_srt { SRT_PROBATION } else { PROBATION }
    }

    /// `time` counts from the start of the connection.
    pub fn note_frame(&mut self, time: i64) {
        (self.reached, self.longest) = (time, self.longest.max(Some(time)));
        let length = self.length();
        self.refusal.take_if(|(_, at)| time > length.min(*at + MARGIN));
    }

    /// Takes the `failure` that has ended a connection. It gives what to call that, and whether it is the
    /// second refusal in a row.
    pub fn note_loss(&mut self, failure: Failure) -> (Failure, bool) {
        let reached = std::mem::take(&mut self.reached);
        let failure = match failure {
            _ if self.longest > Some(self.length()) => return (failure, false),
            Failure::Silent(_) | Failure::Cancelled => return (failure, false),
            Failure::Password | Failure::Path | Failure::Refused => failure,
            _ => Failure::HungUp,
        };
        (failure.clone(), self.refusal.replace((failure, reached)).is_some())
    }

    /// A server that cannot be reached has hung up because it went down.
    pub fn note_outage(&mut self) {
        self.refusal = None;
    }

    /// At the end: why the stream counts as not taken, if it does.
    pub fn refusal(&self) -> Option<Failure> {
        let refusal = self.refusal.clone().map(|(failure, _)| failure);
        refusal.or(self.longest.is_none().then_some(Failure::NoFrame))
    }

    /// Whether an RTMP server may not have decided yet.
    pub fn is_undecided(&self) -> bool {
        self.longest < Some(FIRST_LOOK)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// After connections of these lengths in seconds, of which all but the last end in a hang-up:
    /// whether the sender has given up, and the verdict.
    fn judge(protocol: Protocol, lengths: &[i64]) -> (bool, Option<Failure>) {
        let (mut probation, mut is_final) = (Probation::new(protocol), false);
        for (number, length) in lengths.iter().enumerate() {
            is_final |= number > 0 && probation.note_loss(Failure::Closed).1;
            (1..=*length).for_each(|time| probation.note_frame(time * SECOND));
        }
        (is_final, probation.refusal())
    }

    #[test]
    fn a_hang_up_is_a_refusal_until_a_connection_has_done_better() {
        let judge = |lengths: &[i64]| judge(Protocol::Rtmp, lengths);
        assert_eq!(judge(&[0]), (false, Some(Failure::NoFrame)));
        assert_eq!(judge(&[1]), (false, None));
        assert_eq!(judge(&[2, 0]), (false, Some(Failure::HungUp)));
        assert_eq!(judge(&[2, 3]), (false, Some(Failure::HungUp)));
        assert_eq!(judge(&[2, 2, 0]), (true, Some(Failure::HungUp)));
        assert_eq!(judge(&[2, 6]), (false, None));
        assert_eq!(judge(&[11, 0, 0, 1]), (false, None));
        assert_eq!(judge(&[7, 8]), (false, Some(Failure::HungUp)));
    }

    #[test]
    fn an_srt_server_that_is_found_dead_after_five_seconds_has_not_refused() {
        let judge = |lengths: &[i64]| judge(Protocol::Srt, lengths);
        assert_eq!(judge(&[5, 0]), (false, None));
        assert_eq!(judge(&[7, 8]), (false, None));
        assert_eq!(judge(&[1, 1, 0]), (true, Some(Failure::HungUp)));
    }
}
