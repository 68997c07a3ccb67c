//! Where coded video that was cut off can go on with a new run of its encoder.
//!
//! That is a *seam*: a place where every frame before it is shown before every frame after it. Say
//! that frames come in the order 0 4 2 1 3 8 6. There is a seam before 4 and one before 8. There is
//! none after 6, since 5 and 7 are missing.
//!
//! There is one before each key frame, even in an open group of pictures. Going on from there leaves
//! the key frames where one run would have them. But a group may be minutes of work, so a long one is
//! cut short at its last seam.

use ffmpeg_next::Packet;

/// So many frames are made again to keep their group whole. It covers a key frame every two seconds.
const MOST_REDONE: u64 = 60;

#[derive(Clone, Copy)]
pub(super) struct Seam {
    /// Of the packet after it.
    pub place: u64,
    /// The time of the latest frame before it, and how many there are.
    pub latest: Option<i64>,
    frames: u64,
}

/// Finds the seams among packets, which it gets in their order.
#[derive(Default)]
pub(super) struct Seams {
    latest: Option<i64>,
    frames: u64,
    /// Places that are seams unless a frame is still to come that is shown before them.
    unsure: Vec<Seam>,
    last: Option<Seam>,
    last_key: Option<Seam>,
}

impl Seams {
    pub fn add(&mut self, place: u64, packet: &Packet) {
        let before = Seam { place, latest: self.latest, frames: self.frames };
        if packet.is_key() {
            self.last_key = Some(before);
            self.unsure.clear();
        }
        self.unsure.push(before);
        self.unsure.retain(|seam| seam.latest < packet.pts());
        // No later packet is shown before this one is decoded.
        let sure = self.unsure.partition_point(|seam| seam.latest <= packet.dts());
        self.last = self.unsure.drain(..sure).next_back().or(self.last);
        (self.latest, self.frames) = (self.latest.max(packet.pts()), self.frames + 1);
    }

    /// The one to go on from.
    pub fn best(&self) -> Option<Seam> {
        let key = self.last_key?;
        self.last.filter(|last| last.frames > key.frames + MOST_REDONE).or(Some(key))
    }
}

#[cfg(test)]
mod tests {
    use ffmpeg_next::packet::Flags;

    use super::*;

    /// How many of the first `count` packets of 0 4 2 1 3 8 6 5 7 and so on are kept, and their latest
    /// time. The frames that are shown at `keys` are key frames.
    fn kept(count: usize, keys: &[i64]) -> (u64, Option<i64>) {
        let shown = (0..).flat_map(|group| [4, 2, 1, 3].map(|offset| 4 * group + offset));
        let mut seams = Seams::default();
        for (place, pts) in (0..).zip([0].into_iter().chain(shown)).take(count) {
            let mut packet = Packet::empty();
            packet.set_pts(Some(pts));
            packet.set_dts(Some(place as i64 - 2));
            packet.set_flags(if keys.contains(&pts) { Flags::KEY } else { Flags::empty() });
            seams.add(place, &packet);
        }
        seams.best().map(|seam| (seam.place, seam.latest)).unwrap()
    }

    #[test]
    fn a_short_group_is_made_again_and_a_long_one_is_kept_up_to_a_missing_frame() {
        assert_eq!(kept(50, &[0]), (0, None));
        assert_eq!(kept(130, &[0, 100]), (97, Some(96)));
        for count in 70..200 {
            let (frames, latest) = kept(count, &[0]);
            assert_eq!(latest, Some(frames as i64 - 1), "{count}");
            assert!(frames + 6 > count as u64, "{count}");
        }
    }
}
