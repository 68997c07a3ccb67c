//! Makes a stream's timestamps usable: it fills in missing ones, and closes up jumps.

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

    /// The time of the next frame or packet, which is later than that of the one before.
    pub fn place(&mut self, stamped: Option<i64>, length: i64) -> i64 {
        let mut time = stamped.map(|time| time.saturating_add(self.offset));
        if let (Some(found), Some([last, expected])) = (time, self.last) {
            // A step back by a few frames is jitter; a longer one starts another recording.
            if !(last - length.saturating_mul(4)..expected + self.longest_gap).contains(&found) {
                self.offset = self.offset.saturating_add(expected.saturating_sub(found));
                time = None;
            } else if found <= last {
                time = Some(last + (length / 16).max(1));
            }
        }
        let time = time.or(self.last.map(|last| last[1])).unwrap_or(0);
        self.last = Some([time, time + length.clamp(1, self.longest_gap)]);
        time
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
