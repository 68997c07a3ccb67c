//! Finds out whether a video's timestamps jump.
//!
//! A transport stream may be several recordings in a row, so that its timestamps go 0 to 60 s and then
//! 0 to 60 s again. A run from its start closes that up to 120 s. But a seek to 30 s may land in either
//! half, and the file says that it lasts a minute.
//!
//! Only reading all of it is sure, and gives the frames' times. A few samples tell whether that is
//! likely to be worth it.

use super::{Demuxer, Transport, frame_times::packets};
use crate::error::Result;

/// At how many evenly spread places a file is sampled.
const PLACES: u64 = 32;
/// The last place is at most this far from the end, and leaves room for a frame.
const TAIL_BYTES: u64 = 1 << 20;
/// Two places that are this near are taken for one.
const NEAR_BYTES: u64 = 2048;

/// Whether samples of a file show a jump.
///
/// Time that goes back between two places is one. A gap hides among the time that passes anyway. So the
/// bytes between the two are halved, and then the half that takes longer, until that is too brief to
/// hold a gap or too small to hold anything else.
pub(super) fn are_likely(transport: &Transport, video: usize) -> Result<bool> {
    let (mut demuxer, catalog) = Demuxer::open(transport)?;
    demuxer.read_only(vec![video]);
    let (length, timestamps) = (transport.length().unwrap_or(0), catalog.timestamps());
    let mut sample = |place| {
        demuxer.time_at(&catalog.tracks[video], place).map(|time| time.map(|time| (place, time)))
    };
    let last = length - TAIL_BYTES.min(length / PLACES / 2);
    let mut samples = Vec::new();
    for place in (0..=PLACES).map(|index| last / PLACES * index) {
        let Some(found) = sample(place)? else { break };
        samples.push(found);
    }
    for pair in samples.windows(2) {
        let (mut from, mut to) = (pair[0], pair[1]);
        while timestamps.jumps(from.1, to.1) {
            let middle = sample(from.0.midpoint(to.0))?.filter(|_| to.0 - from.0 > NEAR_BYTES);
            match middle.filter(|middle| (from.1..=to.1).contains(&middle.1)) {
                Some(middle) if middle.1 > from.1.midpoint(to.1) => to = middle,
                Some(middle) => from = middle,
                None => return Ok(true),
            }
        }
    }
    Ok(false)
}

/// A video whose timestamps jump, as a run from its start has it.
pub(super) struct ClosedUp {
    pub times: Vec<i64>,
    pub end: i64,
}

impl ClosedUp {
    /// It is `None` if they never jump.
    pub fn of(transport: &Transport, video: usize) -> Result<Option<Self>> {
        let (mut next, catalog) = packets(transport, video)?;
        let (track, mut timestamps) = (&catalog.tracks[video], catalog.timestamps());
        // Each frame has the number of jumps before it, its timestamp and its length.
        let (mut frames, mut jumps, mut last) = (Vec::new(), 0, None);
        // A program stream may not say when a reference frame is shown. That is after the B-frames that
        // follow it in the file, which are shown as soon as they are decoded.
        let mut held_back: Option<usize> = None;
        while let Some(packet) = next()? {
            let [decoded, shown] =
                [packet.dts(), packet.pts()].map(|time| Some(track.nanoseconds(time?)));
            let has_jumped = last.zip(decoded).is_some_and(|(from, to)| timestamps.jumps(from, to));
            (jumps, last) = (jumps + u32::from(has_jumped), decoded.or(last));
            let length = track.nanoseconds(packet.duration());
            let after = last.map(|time: i64| time.saturating_add(length));
            frames.push((jumps, shown.or(after), length));
            match held_back {
                Some(index) if shown.is_some() && shown == decoded && !has_jumped => {
                    frames[index].1 = after;
                }
                _ => held_back = shown.is_none().then_some(frames.len() - 1),
            }
        }
        if jumps == 0 {
            return Ok(None);
        }
        frames.sort_unstable();
        let times: Vec<_> = frames.iter().map(|frame| timestamps.place(frame.1, frame.2)).collect();
        let end = times.last().zip(frames.last()).map_or(0, |(time, frame)| time + frame.2);
        Ok(Some(Self { times, end }))
    }
}
