//! Times of decoding and lengths for packets that have only times of showing, as in Matroska.
//!
//! Say that frames come in the order 0 3 1 2. One is ahead of its turn, so the *depth* is 1, and each
//! packet is decoded when the frame one place earlier is shown: at -1, 0, 1 and 2.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
};

use crate::av::demux::MOST_REORDERED;
use ffmpeg_next::Packet;
use std::collections::BTreeSet;

/// Finds the depth of a stream.
#[derive(Default)]
pub(super) struct Gauge {
    recent: VecDeque<i64>,
    pub depth: u8,
}

impl Gauge {
    pub fn add(&mut self, pts: i64) {
        let ahead = self.recent.iter().filter(|earlier| **earlier > pts).count();
        self.depth = self.depth.max(ahead as u8);
        self.recent.push_front(pts);
        self.recent.truncate(MOST_REORDERED);
    }
}

/// Gives each packet the time until the frame that is shown next, and so holds some packets back.
pub(super) struct Lengths {
    waiting: VecDeque<Packet>,
    /// When the frames around those are shown, and where the last one ends.
    times: BTreeSet<i64>,
}

impl Lengths {
    pub fn until(end: i64) -> Self {
        Self { waiting: VecDeque::new(), times: [end].into() }
    }

    /// Takes the next packet, or `None` after the last, and gives the earliest whose length is known.
    pub fn next(&mut self, packet: Option<Packet>) -> Option<Packet> {
        let is_over = packet.is_none();
        self.times.extend(packet.as_ref().and_then(Packet::pts));
        self.waiting.extend(packet);
        if !is_over && self.waiting.len() <= 2 * MOST_REORDERED {
            return None;
        }
        let mut packet = self.waiting.pop_front()?;
        let pts = packet.pts().unwrap_or(0);
        packet.set_duration(self.times.range(pts + 1..).next().map_or(1, |next| next - pts));
        if self.times.len() > 4 * MOST_REORDERED {
            self.times.pop_first();
        }
        Some(packet)
    }
}

pub(crate) struct DecodingTimes {
    depth: u8,
    /// The times that no packet has got yet.
    left: BinaryHeap<Reverse<i64>>,
}

impl DecodingTimes {
    pub fn new(depth: u8) -> Self {
        Self { depth, left: BinaryHeap::new() }
    }

    /// For the next packet, which is shown at `pts` for `length`.
    pub fn next(&mut self, pts: i64, length: i64) -> i64 {
        let lacking = i64::from(self.depth) - self.left.len() as i64;
        self.left.extend((1..=lacking).map(|before| Reverse(pts - before * length)));
        self.left.push(Reverse(pts));
        self.left.pop().map_or(pts, |earliest| earliest.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_packet_is_decoded_in_order_and_before_it_is_shown() {
        let (shown, mut gauge) = ([0, 40, 20, 10, 30, 95, 90], Gauge::default());
        shown.iter().for_each(|pts| gauge.add(*pts));
        let mut times = DecodingTimes::new(gauge.depth);
        assert_eq!(shown.map(|pts| times.next(pts, 10)), [-20, -10, 0, 10, 20, 30, 40]);
    }
}
