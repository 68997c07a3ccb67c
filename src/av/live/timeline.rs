//! One line of time for all that a stream brings, across jumps, gaps and new connections.
//!
//! Packets keep the distances that their own timestamps give, so sound stays in sync and a network's
//! jitter never reaches a recording. The wall clock says only how long a gap was. Say that frames come
//! up to 10 s, the camera restarts, and 4 s later it counts from 0 again. That frame is put at 14 s.
//! Where timestamps stand still, as some cameras' do, the wall clock takes their place.

use std::time::{Duration, Instant};

use ffmpeg_next::format::context::Input;

use crate::audio::{SECOND, duration, nanoseconds};

/// A step in the timestamps that the wall clock misses by more than this is a jump.
const JUMP: i64 = 2 * SECOND;
/// Video that is later than this has been replaced by held frames.
pub(super) const LATE: i64 = SECOND / 2;
/// How long late video gets to catch up. If it does not, the sender has paused, and it is moved.
const CATCHING_UP: Duration = Duration::from_secs(1);
/// Sound that is further than this from the video has a clock of its own.
const SOUND_REACH: i64 = 5 * SECOND;
/// How many frames may follow one that is shown after them, and for how long.
const MOST_REORDERED: u32 = 16;
const LONGEST_REORDERING: i64 = 4 * SECOND;
/// A timestamp that has come this often in a row has stood still. Two fields may share one.
const STANDSTILL: u32 = 3;
/// The first segments of a playlist come in this time, and show how far ahead it usually is.
const FIRST_SEGMENTS: Duration = Duration::from_secs(3);

/// What says when a stream's frames are due.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Timing {
    /// They have timestamps, and come when they are due.
    Stamped,
    /// They have none, as from an MJPEG camera.
    Unstamped,
    /// They come seconds at a time, as in HLS.
    Segments,
}

impl Timing {
    /// Whether `input` is a playlist that gets no more segments. Only such a one has a length.
    pub fn is_finished(self, input: &Input) -> bool {
        self == Self::Segments && input.duration() > 0
    }
}

pub(super) struct Timeline {
    timing: Timing,
    /// The time of the newest video that could have come, at some moment.
    edge: (Instant, i64),
    /// Added to the stream's timestamps, and to those of its sound beyond that.
    offset: i64,
    sound_offset: i64,
    /// The last video packet of this connection: when it was due, and its timestamp.
    last: Option<(Instant, i64)>,
    /// Its timestamp as it came, and how many packets in a row have had that.
    given: Option<(i64, u32)>,
    /// How many packets since then are shown before it.
    behind: u32,
    /// Since when lateness has been watched, and the least of it.
    lateness: (Instant, i64),
    /// When this connection's first packet came, and the most that packets came early soon after.
    lead: (Instant, Duration),
}

impl Timeline {
    pub fn new(timing: Timing, now: Instant) -> Self {
        let (edge, lateness, lead) = ((now, 0), (now, i64::MAX), (now, Duration::ZERO));
        Self {
            timing,
            edge,
            offset: 0,
            sound_offset: 0,
            last: None,
            given: None,
            behind: 0,
            lateness,
            lead,
        }
    }

    /// The next packets are of another connection.
    pub fn restart(&mut self) {
        (self.last, self.given, self.sound_offset) = (None, None, 0);
    }

    fn at(&self, moment: Instant) -> i64 {
        let (then, time) = self.edge;
        time + nanoseconds(moment - then) - nanoseconds(then - moment)
    }

    /// When a packet that has come `now` is due. Segments are spread out again.
    fn due(&mut self, step: i64, now: Instant) -> Instant {
        let Some((before, _)) = self.last.filter(|_| self.timing == Timing::Segments) else {
            self.lead = (now, Duration::ZERO);
            return now;
        };
        let lead = (before + duration(if step > 30 * SECOND { 0 } else { step })) - now;
        if now - self.lead.0 < FIRST_SEGMENTS {
            self.lead.1 = self.lead.1.max(lead);
        }
        // What piles up while a server stalls would otherwise stay as latency.
        now + lead.min(self.lead.1 * 2 + FIRST_SEGMENTS)
    }

    fn repeats(&self, stamp: Option<i64>) -> bool {
        self.given.is_some_and(|(given, _)| Some(given) == stamp)
    }

    fn has_stood_still(&self) -> bool {
        self.given.is_some_and(|(_, count)| count >= STANDSTILL)
    }

    /// Takes a video packet that has come `now`, with its time of decoding. It gives when the packet
    /// is due, and its time on the line.
    pub fn video(&mut self, stamp: Option<i64>, now: Instant) -> (Instant, i64) {
        let (is_repeated, has_stood) = (self.repeats(stamp), self.has_stood_still());
        let resumes = has_stood && !is_repeated && stamp.is_some();
        if let Some(stamp) = stamp.filter(|_| self.timing == Timing::Stamped) {
            let before = self.given.filter(|_| is_repeated).map_or(0, |(_, count)| count);
            self.given = Some((stamp, before.saturating_add(1)));
        }
        let stamp = match (stamp, self.last) {
            (Some(stamp), _) if self.timing != Timing::Unstamped && !is_repeated => stamp,
            (_, Some((before, stamp))) => stamp + nanoseconds(now - before),
            (_, None) => 0,
        };
        let step = self.last.map(|(_, before)| stamp - before);
        let due = self.due(step.unwrap_or(0), now);
        let passed = self.last.map_or(0, |(before, _)| nanoseconds(due - before));
        let lateness = self.at(due) - stamp - self.offset;
        self.lateness.1 = self.lateness.1.min(lateness);
        let is_judged = due - self.lateness.0 > CATCHING_UP;
        let has_jumped = resumes || step.is_none_or(|step| !(-JUMP..passed + JUMP).contains(&step));
        if has_jumped || self.timing == Timing::Segments && lateness > LATE / 2 {
            self.offset += lateness;
        } else if lateness < 0 {
            self.edge = (due, stamp + self.offset);
        } else if is_judged && self.lateness.1 > LATE / 2 {
            self.offset += self.lateness.1;
        } else if is_judged {
            // The sender's clock is a little slower than ours.
            self.edge.1 -= self.lateness.1.max(0);
        }
        if has_jumped || is_judged || passed > LATE {
            self.lateness = (due, i64::MAX);
        }
        self.last = Some((due, stamp));
        (due, stamp + self.offset)
    }

    /// As [`video`](Self::video), for a packet that says only when it is shown. One that is shown
    /// before the packet ahead of it says nothing about the sender's clock.
    pub fn reordered_video(&mut self, stamp: Option<i64>, now: Instant) -> (Instant, i64) {
        let is_behind = |stamp: &i64| {
            self.last.is_some_and(|(_, last)| (last - LONGEST_REORDERING..last).contains(stamp))
        };
        match stamp
            .filter(is_behind)
            .filter(|_| !self.repeats(stamp) && !self.has_stood_still())
            .filter(|_| self.timing == Timing::Stamped && self.behind < MOST_REORDERED)
        {
            Some(stamp) => {
                self.behind += 1;
                (now, stamp + self.offset)
            }
            None => {
                self.behind = 0;
                self.video(stamp, now)
            }
        }
    }

    /// Takes a sound packet's timestamp, and gives when it is heard and its time on the line. Sound
    /// that comes before a connection's first video has no place yet.
    pub fn sound(&mut self, stamp: i64) -> Option<(Instant, i64)> {
        let (due, video) = self.last?;
        if (stamp + self.sound_offset - video).abs() > SOUND_REACH {
            self.sound_offset = if (stamp - video).abs() > SOUND_REACH { video - stamp } else { 0 };
        }
        let time = stamp + self.sound_offset + self.offset;
        let ahead = time - self.at(due);
        Some(((due + duration(ahead)).checked_sub(duration(-ahead))?, time))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MILLISECOND: i64 = SECOND / 1000;

    /// For packets as `[arrival, timestamp]`, each one's `[due, time]`, all in milliseconds.
    fn place(timing: Timing, packets: impl Iterator<Item = [i64; 2]>) -> Vec<[i64; 2]> {
        let start = Instant::now();
        let mut line = Timeline::new(timing, start);
        let place = |[arrival, stamp]: [i64; 2]| {
            let (due, time) =
                line.video(Some(stamp * MILLISECOND), start + duration(arrival * MILLISECOND));
            [nanoseconds(due - start), time].map(|time| time / MILLISECOND)
        };
        packets.map(place).collect()
    }

    fn times(packets: impl Fn(i64) -> [i64; 2]) -> Vec<i64> {
        let all = (0..200).map(|frame| packets(frame * 100));
        place(Timing::Stamped, all).into_iter().map(|placed| placed[1]).collect()
    }

    #[test]
    fn jitter_a_stall_and_jumps_of_the_timestamps_leave_no_trace() {
        let even = Vec::from_iter((0..200).map(|frame| frame * 100));
        assert_eq!(times(|time| [time + time % 300 / 4, 7000 + time]), even);
        assert_eq!(
            times(|time| [if (5000..9000).contains(&time) { 9000 } else { time }, time]),
            even
        );
        assert_eq!(times(|time| [time, time % 6000]), even);
        assert_eq!(times(|time| [time, time + time / 6000 * 99_000]), even);
    }

    #[test]
    fn a_sender_that_has_paused_is_moved_up_to_the_wall_clock() {
        let times = times(|time| [time + if time < 5000 { 0 } else { 3000 }, time]);
        assert_eq!([times[49], times[65], times[199]], [4900, 9500, 22_900]);
    }

    #[test]
    fn timestamps_that_stand_still_are_replaced_by_the_times_of_arrival() {
        let stamps: [fn(i64) -> i64; 4] = [
            |_| 7000,
            |time| time / 1000 * 1000,
            |time| time.min(5000),
            |time| time.min(5000) + (time - 6000).max(0),
        ];
        for stamp in stamps {
            let start = Instant::now();
            let mut line = Timeline::new(Timing::Stamped, start);
            for time in (0..200).map(|frame| frame * 100) {
                let (stamp, time) = (stamp(time) * MILLISECOND, time * MILLISECOND);
                assert_eq!(line.reordered_video(Some(stamp), start + duration(time)).1, time);
            }
        }
    }

    #[test]
    fn b_frames_at_two_frames_a_second_keep_their_times() {
        let start = Instant::now();
        let mut line = Timeline::new(Timing::Stamped, start);
        let shown = [0]
            .into_iter()
            .chain((0..20).flat_map(|group| [4, 2, 1, 3].map(|offset| 4 * group + offset)));
        for (sent, shown) in (0..).zip(shown.map(|frame| frame * SECOND / 2)) {
            assert_eq!(
                line.reordered_video(Some(shown), start + duration(sent * SECOND / 2)).1,
                shown
            );
        }
    }

    #[test]
    fn a_slow_clock_at_the_sender_never_makes_a_gap() {
        let hour = (0..36_000).map(|frame| [frame * 100 + frame / 10, frame * 100]);
        assert_eq!(place(Timing::Stamped, hour)[35_999][1], 3_599_900);
    }

    #[test]
    fn segments_are_spread_out_and_a_backlog_does_not_stay() {
        let segment = |time: i64| (time / 2000 * 2000 - 4000).max(0);
        let even =
            place(Timing::Segments, (0..200).map(|frame| [segment(frame * 100), frame * 100]));
        assert!(even.iter().zip(0..).all(|(times, frame)| *times == [frame * 100; 2]));

        let stalled =
            |time| if (10_000..70_000).contains(&segment(time)) { 70_000 } else { segment(time) };
        let placed =
            place(Timing::Segments, (0..1200).map(|frame| [stalled(frame * 100), frame * 100]));
        assert!(placed[1199][0] - segment(119_900) < 20_000, "{:?}", placed[1199]);
    }
}
