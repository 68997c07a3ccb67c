//! What outlets have in common.

use ffmpeg_next::{Packet, Rational};

use crate::{
    audio::SECOND,
    av::{Container, NANOSECOND, Window, mux::Header, passthrough::Headers, rescale},
    notice::Notices,
};

/// A frame this little before a time counts as at it, since files round times.
pub(super) const ROUNDING: i64 = SECOND / 1000;

/// All that an outlet is opened with.
pub(crate) struct Opening {
    pub container: &'static Container,
    /// Whether its source cannot be read again.
    pub is_recording: bool,
    pub headers: Headers,
    pub window: Window,
    pub notices: Notices,
}

/// The time bases of a header's tracks.
pub(super) struct TimeBases(pub Vec<Rational>);

impl TimeBases {
    pub fn of(header: &Header) -> Self {
        Self(header.tracks.iter().map(|track| track.time_base).collect())
    }

    /// When `packet` is shown, and when it is decoded.
    pub fn times(&self, track: usize, packet: &Packet) -> [i64; 2] {
        let pts = packet.pts().unwrap_or(0);
        [pts, packet.dts().unwrap_or(pts)].map(|ticks| rescale(ticks, self.0[track], NANOSECOND))
    }

    pub fn length(&self, track: usize, packet: &Packet) -> i64 {
        rescale(packet.duration(), self.0[track], NANOSECOND)
    }

    /// Times `packet` for a file or a connection that starts at `start`.
    pub fn rebase(&self, track: usize, packet: &mut Packet, start: i64) {
        let start = rescale(start, NANOSECOND, self.0[track]);
        packet.set_pts(packet.pts().map(|pts| pts - start));
        packet.set_dts(packet.dts().map(|dts| dts - start));
    }
}

/// Marks the first frame at or after each multiple of a length.
#[derive(Clone, Copy)]
pub(super) struct Beat {
    length: i64,
    next: i64,
}

impl Beat {
    pub fn new(length: i64) -> Self {
        Self { length, next: length }
    }

    pub fn strikes(&mut self, time: i64) -> bool {
        let is_due = time + ROUNDING >= self.next;
        if is_due {
            self.next = ((time + ROUNDING) / self.length + 1) * self.length;
        }
        is_due
    }

    pub fn next(&self) -> i64 {
        self.next
    }
}
