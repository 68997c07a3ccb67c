//! Puts the pieces of H.264 that RTP brings together into frames, without waiting for the next frame.
//!
//! FFmpeg does not hand on RTP's mark for a frame's last packet. Its parser knows that a frame is
//! whole only when the next begins, which is a frame's time of latency.
//!
//! But a sender cuts a slice into pieces of one size and a shorter rest, and gives each frame as many
//! slices. So with pieces of 1400 bytes and two slices, a piece of 900 bytes in the second slice is
//! the frame's last. That guess is acted on once it has been right for a while, and never again once
//! it has been wrong. Any frame for which there is no guess ends where the next begins.

use ffmpeg_next::{Packet, packet::Flags};

/// FFmpeg puts this before each unit. Nothing within a unit has these bytes.
const START: &[u8] = &[0, 0, 0, 1];
/// The types of units, from table 7-1 of H.264.
const SLICES: [u8; 2] = [1, KEY_SLICE];
const KEY_SLICE: u8 = 5;
const BEFORE_SLICES: [u8; 4] = [6, 7, 8, 9];
/// How many guesses must have been right.
const TRIAL: u32 = 30;
/// A sender that never ends a frame does not fill the memory.
const MAX_BYTES: usize = 32 << 20;

#[derive(Default)]
pub(super) struct Assembler {
    /// The frame so far, its first piece, and its slices.
    bytes: Vec<u8>,
    first: Option<Packet>,
    slices: usize,
    is_key: bool,
    is_in_slice: bool,
    /// The longest piece that began no unit, and the most slices of a frame.
    full: usize,
    most_slices: usize,
    /// Whether the last piece was guessed to end its frame.
    has_guessed: bool,
    right: u32,
    has_erred: bool,
}

/// Each unit that begins in `bytes`: its type, and whether it is a frame's first slice.
fn units(bytes: &[u8]) -> impl Iterator<Item = (u8, bool)> {
    let heads = bytes.windows(START.len() + 2).filter_map(|window| window.strip_prefix(START));
    // A slice starts with the number of its first block, and 0 is coded as one set bit.
    heads.map(|head| (head[0] & 0x1f, SLICES.contains(&(head[0] & 0x1f)) && head[1] >= 0x80))
}

impl Assembler {
    /// Takes a piece, and gives the frames that are now whole.
    pub fn push(&mut self, piece: Packet) -> Vec<Packet> {
        let bytes = piece.data().unwrap_or_default();
        let head = units(bytes).next().filter(|_| bytes.starts_with(START));
        let begins_frame =
            head.is_some_and(|(kind, is_first)| is_first || BEFORE_SLICES.contains(&kind));
        let goes_on = !begins_frame && head.is_none_or(|(kind, _)| SLICES.contains(&kind));
        if std::mem::take(&mut self.has_guessed) {
            (self.right, self.has_erred) =
                (self.right.saturating_add(1), self.has_erred || goes_on);
        }
        let has_ended = begins_frame && self.slices > 0 || self.bytes.len() > MAX_BYTES;
        let mut frames = Vec::from_iter(has_ended.then(|| self.take()));

        for (kind, _) in units(bytes) {
            self.is_in_slice = SLICES.contains(&kind);
            self.slices += usize::from(self.is_in_slice);
            self.is_key |= kind == KEY_SLICE;
        }
        self.bytes.extend(bytes);
        self.has_guessed =
            self.is_in_slice && self.slices == self.most_slices && bytes.len() < self.full;
        if head.is_none() {
            self.full = self.full.max(bytes.len());
        }
        // What has only followed the frame before still has that one's time.
        if self.first.is_none() && self.slices > 0 {
            self.first = Some(piece);
        }
        if self.has_guessed && self.right >= TRIAL && !self.has_erred {
            frames.push(self.take());
        }
        frames
    }

    fn take(&mut self) -> Packet {
        let mut frame = Packet::copy(&self.bytes);
        frame.set_pts(self.first.take().and_then(|first| first.pts()));
        // A camera with no such slices repeats its parameter sets where a decoder can start.
        let can_start =
            std::mem::take(&mut self.is_key) || units(&self.bytes).take(4).any(|unit| unit.0 == 7);
        frame.set_flags(if can_start { Flags::KEY } else { Flags::empty() });
        self.most_slices = self.most_slices.max(std::mem::take(&mut self.slices));
        self.bytes.clear();
        frame
    }
}

#[cfg(test)]
mod tests {
    use proptest::{
        collection::vec,
        prelude::*,
        sample::select,
        test_runner::{Config, RngSeed},
    };

    use super::*;

    /// For each of 100 frames of two slices, whether it came out with its own last piece. `cut` gives
    /// the lengths of a slice's pieces. Every frame but the last must come out whole.
    fn promptness(cut: impl Fn(usize) -> Vec<usize>) -> Vec<bool> {
        let (mut assembler, mut sent, mut got) = (Assembler::default(), Vec::new(), Vec::new());
        let frame = |number| {
            let mut whole = Vec::new();
            for head in [[0x41, 0x80], [0x41, 0x20]] {
                for (index, length) in cut(number).into_iter().enumerate() {
                    let start = if index == 0 { [START, &head].concat() } else { Vec::new() };
                    let piece = [start, vec![0xaa; length]].concat();
                    got.extend(
                        assembler
                            .push(Packet::copy(&piece))
                            .iter()
                            .map(|packet| packet.data().unwrap().to_vec()),
                    );
                    whole.extend(piece);
                }
            }
            sent.push(whole);
            got.len() == sent.len()
        };
        let prompt = (0..100).map(frame).collect();
        assert!(got[..99] == sent[..99]);
        prompt
    }

    #[test]
    fn a_frame_is_whole_at_its_last_piece_once_that_can_be_told() {
        let usual = promptness(|number| match number {
            70 => vec![1400, 1400],
            80 => vec![30],
            _ => vec![1400, 1400, 900],
        });
        assert!(!usual[20] && (40..100).all(|number| usual[number] == (number != 70)));
        assert!(!promptness(|number| vec![1400 - number; 3]).contains(&true));
    }

    proptest! {
        #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..Config::default() })]

        #[test]
        fn no_byte_of_any_pieces_is_lost_or_doubled(
            pieces in vec(vec(select(&[START, &[0x41], &[0x65, 0x80], &[7], &[0]][..]), 0..5), 0..60),
        ) {
            let (mut assembler, mut got) = (Assembler::default(), Vec::new());
            for frame in pieces.iter().flat_map(|piece| assembler.push(Packet::copy(&piece.concat()))) {
                got.extend(frame.data().unwrap_or_default());
            }
            prop_assert_eq!([got, assembler.bytes].concat(), pieces.concat().concat());
        }
    }
}
