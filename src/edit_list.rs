//! The edit list of a sequence: which stretch of which clip shows at each time.
//!
//! Frames, sound, subtitles and chapters all go by this one map. Each edit starts on a frame of the
//! sequence, so no error adds up from clip to clip. Where a transition joins two edits, they overlap:
//!
//! ```text
//! frame    0         75  90        165
//! edit 0   ├──────────────┤
//! edit 1              ├─────────────┤      its overlap is 15 frames
//! ```

use std::{collections::BTreeSet, ops::Range, sync::Mutex};

use crate::{audio::nanoseconds, lock::lock, video::Ratio};
use serde::Serialize;

/// One unbroken stretch of a clip. A clip with a cut in it has two.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edit {
    /// By its number in the sequence.
    pub clip: usize,
    /// Where it starts in the clip, in nanoseconds.
    pub from: i64,
    pub speed: f64,
    /// How many frames of the sequence it lasts: at least one.
    pub frames: u64,
    /// How many of them the transition into it is to take.
    pub transition: u64,
}

/// An edit at its place in the sequence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PlacedEdit {
    /// Counted from 0, through all rounds of a loop.
    pub number: u64,
    pub edit: Edit,
    pub first_frame: u64,
    /// How many frames it shares with the one before.
    pub overlap: u64,
    rate: Ratio,
}

#[derive(Debug)]
pub(crate) struct EditList {
    pub rate: Ratio,
    pub loops: bool,
    /// Whether it goes on past a clip that cannot be read.
    pub is_live: bool,
    edits: Vec<Edit>,
    /// For each edit: how many of its frames a transition into it may take. The rest is for that out of it.
    heads: Vec<u64>,
    /// The numbers of those that a live playout has found it cannot play.
    skipped: Mutex<BTreeSet<u64>>,
}

impl PlacedEdit {
    pub fn end_frame(&self) -> u64 {
        self.first_frame + self.edit.frames
    }

    /// When it plays.
    pub fn span(&self) -> Range<i64> {
        let time = |frame| nanoseconds(self.rate.time_of(frame));
        time(self.first_frame)..time(self.end_frame())
    }

    /// What it plays of its clip.
    pub fn source_span(&self) -> Range<i64> {
        self.edit.from..self.to_clip(self.span().end)
    }

    /// The clip's time at the sequence's `time`.
    pub fn to_clip(self, time: i64) -> i64 {
        self.edit.from + ((time - self.span().start) as f64 * self.edit.speed).round() as i64
    }

    /// The sequence's time at the clip's `time`, or the nearest that the edit has.
    pub fn to_sequence(self, time: i64) -> i64 {
        let (span, since) = (self.span(), (time - self.edit.from) as f64 / self.edit.speed);
        span.start + (since.round() as i64).clamp(0, span.end - span.start)
    }
}

impl EditList {
    /// There is at least one edit. One that is too short for both its transitions is shared between them.
    pub fn new(edits: Vec<Edit>, rate: Ratio, loops: bool) -> Self {
        let head = |index: usize| {
            let (Edit { frames, .. }, next) = (edits[index], (index + 1) % edits.len());
            let wanted = |index: usize| edits[index].transition * u64::from(loops || index > 0);
            // A loop must get on, however long its transitions are.
            let room = frames - u64::from(loops);
            let both = u128::from(wanted(index) + wanted(next)).max(1);
            let share = u128::from(room) * u128::from(wanted(index)) / both;
            wanted(index).min(share as u64)
        };
        let heads = (0..edits.len()).map(head).collect();
        Self { rate, loops, is_live: false, edits, heads, skipped: Mutex::default() }
    }

    /// How many edits one round has.
    pub fn len(&self) -> usize {
        self.edits.len()
    }

    /// The first edit from `number` on that is not skipped, placed after `before`.
    fn place(&self, number: u64, before: Option<&PlacedEdit>) -> Option<PlacedEdit> {
        let (skipped, count) = (lock(&self.skipped), self.edits.len() as u64);
        let number = (number..).find(|number| !skipped.contains(number))?;
        let head = |number: u64| self.heads[(number % count) as usize];
        let tail = before.map_or(0, |before| before.edit.frames - head(before.number));
        let overlap = head(number).min(tail);
        (self.loops || number < count).then(|| PlacedEdit {
            number,
            edit: self.edits[(number % count) as usize],
            first_frame: before.map_or(0, PlacedEdit::end_frame) - overlap,
            overlap,
            rate: self.rate,
        })
    }

    pub fn first(&self) -> Option<PlacedEdit> {
        self.place(0, None)
    }

    pub fn after(&self, placed: &PlacedEdit) -> Option<PlacedEdit> {
        self.place(placed.number + 1, Some(placed))
    }

    /// Those of the first round.
    pub fn round(&self) -> impl Iterator<Item = PlacedEdit> {
        let all = std::iter::successors(self.first(), |placed| self.after(placed));
        all.take_while(|placed| placed.number < self.edits.len() as u64)
    }

    /// The first edit that has not ended by `frame`.
    pub fn at(&self, frame: u64) -> Option<PlacedEdit> {
        let mut start = self.first()?;
        let second = self.round().last().and_then(|last| self.after(&last));
        if let Some(second) = second.filter(|_| lock(&self.skipped).is_empty()) {
            // All rounds but the first are alike, so whole ones are passed over.
            let period = second.first_frame.max(1);
            if let Some(rounds) = (frame / period).checked_sub(2) {
                let number = second.number * (rounds + 1);
                start = PlacedEdit { number, first_frame: period * (rounds + 1), ..second };
            }
        }
        let mut all = std::iter::successors(Some(start), |placed| self.after(placed));
        all.find(|placed| placed.end_frame() > frame)
    }

    /// How many frames the first round has.
    pub fn frames(&self) -> u64 {
        self.round().last().map_or(0, |last| last.end_frame())
    }

    /// Leaves an edit out, so that all later ones move up. Nothing of it may have been read yet.
    pub fn skip(&self, placed: &PlacedEdit) {
        lock(&self.skipped).insert(placed.number);
    }
}

/// One stretch of a clip in a sequence, as `trilane plan` gives it. Times are seconds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ClipInfo {
    /// That of its input.
    pub name: String,
    /// When it starts in the sequence.
    pub start: f64,
    /// When it ends there.
    pub end: f64,
    /// Where it starts in its input.
    pub from: f64,
    /// How many times as fast it plays.
    pub speed: f64,
    /// The transition into it, if that is no cut.
    pub transition: Option<String>,
    /// Whether it is drawn before the job's own passes: for its effects, or to get the sequence's form.
    pub is_drawn: bool,
    /// Its own effects, and then those that give it that form.
    pub effects: Vec<String>,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each edit has its frames and its transition.
    fn list(edits: &[(u64, u64)], loops: bool) -> EditList {
        let edit =
            |&(frames, transition)| Edit { clip: 0, from: 0, speed: 1.0, frames, transition };
        EditList::new(edits.iter().map(edit).collect(), Ratio::DEFAULT_RATE, loops)
    }

    fn places(list: &EditList) -> Vec<(u64, u64)> {
        list.round().map(|placed| (placed.first_frame, placed.overlap)).collect()
    }

    #[test]
    fn edits_overlap_by_their_transitions_and_never_three_at_once() {
        assert_eq!(places(&list(&[(90, 99), (90, 15)], false)), [(0, 0), (75, 15)]);
        assert_eq!(
            places(&list(&[(50, 0), (10, 30), (50, 20)], false)),
            [(0, 0), (44, 6), (50, 4)]
        );
        assert_eq!(places(&list(&[(5, 0), (50, 20)], false)), [(0, 0), (0, 5)]);
    }

    #[test]
    fn a_far_frame_of_a_loop_is_found_where_walking_finds_it() {
        for edits in [&[(30, 10), (7, 5), (20, 0)][..], &[(1, 5)], &[(4, 9)]] {
            let list = list(edits, true);
            for frame in 0..400 {
                let mut all = std::iter::successors(list.first(), |placed| list.after(placed));
                assert_eq!(list.at(frame), all.find(|placed| placed.end_frame() > frame));
            }
            assert!(list.at(1 << 40).is_some());
        }
    }

    #[test]
    fn the_edits_after_a_skipped_one_move_up() {
        let list = list(&[(30, 0), (50, 10), (20, 5)], false);
        list.skip(&list.at(40).unwrap());
        assert_eq!((places(&list), list.frames()), (vec![(0, 0), (25, 5)], 45));
    }
}
