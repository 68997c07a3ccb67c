//! From clips, with their spans, cuts and speeds, to an edit list.
//!
//! A cut of the whole sequence goes by the times of the clips in a row. So they are first laid out
//! without it, and it becomes a cut of each clip that it meets.

use std::{ops::Range, time::Duration};

use super::survey::{Surveyed, check_speed};
use crate::{
    audio::{NEVER, duration, nanoseconds},
    edit_list::{Edit, EditList},
    error::{Result, bail},
    notice::Notices,
    video::Ratio,
};

/// A sequence has at most so many frames in a round: four years of them at 30 a second.
const MAX_FRAMES: u64 = u32::MAX as u64;

/// What is done to the clips in a row, as a whole.
#[derive(Clone, Debug)]
pub(super) struct Trim {
    pub cuts: Vec<Range<Duration>>,
    pub end: Option<Duration>,
    pub speed: f64,
    pub loops: bool,
}

impl Default for Trim {
    fn default() -> Self {
        Self { cuts: Vec::new(), end: None, speed: 1.0, loops: false }
    }
}

/// An unbroken span of a clip, in that one's time.
#[derive(Clone)]
struct Piece {
    clip: usize,
    span: Range<i64>,
    /// How long the transition into it lasts.
    transition: i64,
}

/// In order, and with none that overlap.
fn merged(cuts: &[Range<Duration>]) -> Result<Vec<Range<i64>>> {
    if let Some(Range { start, end }) = cuts.iter().find(|cut| cut.end < cut.start) {
        bail!(Usage, "a cut from {} s cannot end at {} s", start.as_secs_f64(), end.as_secs_f64());
    }
    let mut cuts: Vec<_> =
        cuts.iter().map(|cut| nanoseconds(cut.start)..nanoseconds(cut.end)).collect();
    cuts.retain(|cut| !cut.is_empty());
    cuts.sort_by_key(|cut| cut.start);
    cuts.dedup_by(|next, last| {
        (next.start <= last.end).then(|| last.end = last.end.max(next.end)).is_some()
    });
    Ok(cuts)
}

/// Those of `cuts`, which are in order, that meet `span`.
fn meeting<'a>(cuts: &'a [Range<i64>], span: &Range<i64>) -> &'a [Range<i64>] {
    let first = cuts.partition_point(|cut| cut.end <= span.start);
    &cuts[first..cuts.partition_point(|cut| cut.start < span.end).max(first)]
}

impl Piece {
    /// What `cuts` leave of it. They are in order. Only the first that is left has the transition.
    fn without(&self, cuts: impl Iterator<Item = Range<i64>>, clip: &Surveyed) -> Vec<Self> {
        let (mut start, mut left) = (self.span.start, Vec::new());
        for cut in cuts
            .map(|cut| clip.snapped(cut.start)..clip.snapped(cut.end))
            .chain(std::iter::once(NEVER..NEVER))
        {
            let span = start..cut.start.min(self.span.end);
            start = start.max(cut.end);
            match left.last_mut() {
                // The cut lies between two frames.
                Some(Self { span: last, .. }) if last.end == span.start && !span.is_empty() => {
                    last.end = span.end
                }
                _ if span.is_empty() => {}
                last => {
                    let transition = if last.is_none() { self.transition } else { 0 };
                    left.push(Self { span, transition, clip: self.clip });
                }
            }
        }
        left
    }
}

fn lay_out(
    pieces: &[Piece],
    clips: &[Surveyed],
    (speed, loops): (f64, bool),
    rate: Ratio,
) -> Result<EditList> {
    let frames = |length: f64| rate.nearest_frame(duration(length as i64)).min(MAX_FRAMES + 1);
    // Each is rounded so that the sum is right.
    let (mut time, mut total) = (0.0, 0);
    let edit = |Piece { clip, span, transition }: &Piece| {
        let own = check_speed(clips[*clip].clip.speed * speed)?;
        let length = (span.end - span.start) as f64 / own;
        let is_whole = (length / 1e9 * rate.as_f64() - frames(length) as f64).abs() < 0.05;
        time += if is_whole { nanoseconds(rate.time_of(frames(length))) as f64 } else { length };
        let count =
            if is_whole { frames(length) } else { frames(time).saturating_sub(total) }.max(1);
        total += count;
        if total > MAX_FRAMES {
            bail!(
                Usage,
                "a sequence may have {MAX_FRAMES} frames; {HINT}to go on for ever, loop it"
            );
        }
        Ok(Edit {
            clip: *clip,
            from: span.start,
            speed: own,
            frames: count,
            transition: frames(*transition as f64 / speed),
        })
    };
    Ok(EditList::new(pieces.iter().map(edit).collect::<Result<_>>()?, rate, loops))
}

pub(super) fn edit_list(
    clips: &[Surveyed],
    trim: &Trim,
    rate: Ratio,
    notices: &Notices,
) -> Result<EditList> {
    let mut pieces = Vec::new();
    for (number, clip) in clips.iter().enumerate() {
        let whole = Piece {
            clip: number,
            span: clip.span.clone(),
            transition: nanoseconds(clip.clip.transition.duration),
        };
        pieces.extend(whole.without(merged(&clip.clip.cuts)?.into_iter(), clip));
    }
    let all: Vec<_> =
        trim.cuts.iter().cloned().chain(trim.end.map(|end| end..Duration::MAX)).collect();
    let cuts = merged(&all)?;
    if !cuts.is_empty() && !pieces.is_empty() {
        let uncut = lay_out(&pieces, clips, (1.0, false), rate)?;
        // One clip's frames keep the times of its file, where the first need not be at 0.
        let is_plain = matches!(&pieces[..], [only] if clips[only.clip].clip.start.is_zero());
        let shift = if is_plain { pieces[0].span.start } else { 0 };
        let length = shift + nanoseconds(rate.time_of(uncut.frames()));
        for cut in cuts.iter().filter(|cut| cut.start >= length && cut.end < NEVER) {
            notices.warn(format_args!(
                "nothing is cut from {} s on, since the input ends at {:.2} s",
                cut.start as f64 / 1e9,
                length as f64 / 1e9
            ));
        }
        let cut = |(piece, placed): (&Piece, crate::edit_list::PlacedEdit)| {
            let (start, own) = (placed.span().start + shift, placed.edit.speed);
            let cuts = meeting(&cuts, &(start..placed.span().end + shift));
            // Both clips lose what is cut of a transition, and it gets that much shorter.
            let shared = start + nanoseconds(rate.time_of(placed.overlap));
            let lost: i64 =
                cuts.iter().map(|cut| (cut.end.min(shared) - cut.start.max(start)).max(0)).sum();
            let transition = if lost > 0 { shared - start - lost } else { piece.transition };
            let end = placed.span().end + shift;
            let in_clip = |time: i64| {
                if time >= end {
                    NEVER
                } else {
                    piece.span.start + ((time - start) as f64 * own).round() as i64
                }
            };
            let cuts = cuts.iter().map(|cut| in_clip(cut.start)..in_clip(cut.end));
            Piece { transition, ..piece.clone() }.without(cuts, &clips[piece.clip])
        };
        pieces = pieces.iter().zip(uncut.round()).flat_map(cut).collect();
    }
    if pieces.is_empty() {
        bail!(Usage, "the start, the end and the cuts leave no frame");
    }
    let list = lay_out(&pieces, clips, (check_speed(trim.speed)?, trim.loops), rate)?;
    for placed in list.round().skip(1).filter(|placed| placed.overlap < placed.edit.transition) {
        let (name, length) =
            (clips[placed.edit.clip].clip.input.name(), rate.time_of(placed.overlap).as_secs_f64());
        notices.warn(format_args!("the transition into {name} lasts only {length:.2} s, since a clip is too short for more"));
    }
    Ok(list)
}
