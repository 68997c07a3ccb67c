//! Makes a stream's timestamps usable: it fills in missing ones, and closes up jumps.

use crate::audio::NEVER;
use crate::audio::SECOND;
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub(crate) struct Timestamps {
    /// Added to the file's times.
    offset: i64,
    /// The last time given, and the one expected next.
    last: Option<[i64; 2]>,
    /// A longer gap is a fault or a splice, and not a pause.
    longest_gap: i64,
}

impl Timestamps {
    /// `origin` is the file's time that becomes zero.
    pub fn new(origin: i64, longest_gap: i64) -> Self {
        Self { offset: -origin, last: None, longest_gap }
    }

    /// Whether [`place`](Self::place) may close up a step between two times of decoding.
    pub fn jumps(&self, from: i64, to: i64) -> bool {
        !(0..self.longest_gap).contains(&to.saturating_sub(from))
    }

    /// The next time counts as it is, however long after the last.
    pub fn allow_pause(&mut self) {
        self.last = None;
    }

    /// The time of the next frame or packet, which is later than that of the one before.
    pub fn place(&mut self, stamped: Option<i64>, length: i64) -> i64 {
        let mut time = stamped.map(|time| time.saturating_add(self.offset));
        if let (Some(found), Some([last, expected])) = (time, self.last) {
            // A step back by a few frames is jitter; a longer one starts another recording.
            if !(last - length.saturating_mul(4)..expected.saturating_add(self.longest_gap))
                .contains(&found)
            {
                self.offset = self.offset.saturating_add(expected.saturating_sub(found));
                time = None;
            } else if found <= last {
                time = Some(last + (length / 16).max(1));
            }
        }
        let time = time.or(self.last.map(|last| last[1])).unwrap_or(0);
        self.last = Some([time, (time + length.clamp(1, self.longest_gap)).min(NEVER)]);
        time
    }
}

/// In a container that may be spliced, a longer gap is closed up.
pub(super) const LONGEST_SPLICED_GAP: i64 = 10 * SECOND;
/// How far apart the sound and the video of one time may lie in such a container.
const INTERLEAVING: i64 = 3 * SECOND;

/// Tells a pause in sound from a jump, by whether the video has gone on meanwhile. It gets the times
/// of packets in the order in which they lie.
#[derive(Default)]
pub(super) struct Pauses {
    video: Option<i64>,
    /// How much video there has been, without its jumps.
    elapsed: i64,
    /// For each track of sound, its last time and what had elapsed by then.
    sounds: BTreeMap<usize, [i64; 2]>,
}

impl Pauses {
    pub fn add_video(&mut self, time: i64) {
        let step = self.video.replace(time).map(|last| time - last);
        self.elapsed += step.filter(|step| (0..LONGEST_SPLICED_GAP).contains(step)).unwrap_or(0);
    }

    /// Whether the sound at `time` ends a pause that would otherwise be closed up.
    pub fn add_sound(&mut self, track: usize, time: i64) -> bool {
        self.sounds.insert(track, [time, self.elapsed]).is_some_and(|[last, then]| {
            (LONGEST_SPLICED_GAP..self.elapsed - then + INTERLEAVING).contains(&(time - last))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::SECOND;

    #[test]
    fn pauses_stay_and_holes_repeats_and_splices_are_mended() {
        let mut timestamps = Timestamps::new(100 * SECOND, 10 * SECOND);
        let stamps =
            [Some(100), Some(105), None, Some(106), Some(3), Some(4), Some(900), Some(902)];
        let times = stamps.map(|stamp| {
            timestamps.place(stamp.map(|seconds| seconds * SECOND), SECOND) * 16 / SECOND
        });
        assert_eq!(times, [0, 80, 96, 97, 113, 129, 145, 177]);
    }
}
