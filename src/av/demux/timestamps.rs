//! Makes a stream's timestamps usable: it fills in missing ones, and closes up jumps.

use crate::audio::{NEVER, SECOND};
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
    /// From when to when the video has gone since its last jump.
    video: Option<[i64; 2]>,
    /// The last time of each track of sound.
    sounds: BTreeMap<usize, i64>,
}

impl Pauses {
    pub fn add_video(&mut self, time: i64) {
        let unbroken =
            self.video.filter(|[_, last]| (0..LONGEST_SPLICED_GAP).contains(&(time - last)));
        self.video = Some([unbroken.map_or(time, |[first, _]| first), time]);
    }

    /// Whether the sound at `time` ends a pause that would otherwise be closed up.
    pub fn add_sound(&mut self, track: usize, time: i64) -> bool {
        self.sounds.insert(track, time).zip(self.video).is_some_and(|(before, [first, last])| {
            time - before >= LONGEST_SPLICED_GAP
                && first - INTERLEAVING <= before
                && time <= last + INTERLEAVING
        })
    }
}

/// Finds the packets that FFmpeg has held back when their track went on in another codec, as it does the
/// last one of AC-3. They come long after their time, and would pass for a jump.
#[derive(Default)]
pub(super) struct Stragglers {
    /// The last time of each of FFmpeg's streams, and the stream that each track has last had.
    times: BTreeMap<usize, i64>,
    streams: BTreeMap<usize, usize>,
}

impl Stragglers {
    /// Takes the next packet, which FFmpeg has in `stream`.
    pub fn is_one(&mut self, track: usize, stream: usize, time: i64) -> bool {
        let follows = self
            .times
            .insert(stream, time)
            .is_some_and(|last| (0..SECOND / 5).contains(&(time - last)));
        let present = self.streams.entry(track).or_insert(stream);
        let is_late = follows && *present != stream && time < self.times[present];
        if !is_late {
            *present = stream;
        }
        is_late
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
