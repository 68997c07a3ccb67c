//! The times of a video's frames, from its packets alone. Nothing is decoded.
//!
//! A transport stream may be several recordings in a row, so that its timestamps go 0 to 60 s and then
//! 0 to 60 s again. A run from its start closes that up to 120 s. But a seek to 30 s may land in either
//! half, and the file says that it lasts a minute. Only reading all of it tells.

use ffmpeg_next::Packet;

use super::{
    catalog::Catalog,
    demuxer::{Demuxer, Found},
    transport::Transport,
};
use crate::{error::Result, io::av::library::is_cut};

/// More frames than any codec sends ahead of one that is shown before them.
pub(crate) const MOST_REORDERED: usize = 20;

/// The packets of the track `video`, by a reading of their own.
fn packets(
    transport: &Transport,
    video: usize,
) -> Result<(impl FnMut() -> Result<Option<Packet>>, Catalog)> {
    let (mut demuxer, catalog) = Demuxer::open(transport)?;
    demuxer.read_only(vec![video]);
    let next = move || loop {
        match demuxer.next()? {
            Found::Packet(own) if own.stream() == video && !is_cut(&own) => return Ok(Some(own)),
            Found::End => return Ok(None),
            _ => {}
        }
    };
    Ok((next, catalog))
}

/// Those up to `end` and a little beyond, as they are stamped. It is `None` if some are not.
pub(super) fn until(transport: &Transport, video: usize, end: i64) -> Result<Option<Vec<i64>>> {
    let ((mut next, catalog), mut times, mut beyond) = (packets(transport, video)?, Vec::new(), 0);
    while beyond < MOST_REORDERED
        && let Some(packet) = next()?
    {
        let Some(pts) = packet.pts() else { return Ok(None) };
        times.push(catalog.tracks[video].nanoseconds(pts) - catalog.origin);
        beyond += usize::from(times.last() >= Some(&end));
    }
    times.sort_unstable();
    Ok(Some(times))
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
        let (track, mut clock) = (&catalog.tracks[video], catalog.clock());
        // Each frame has the number of jumps before it, its timestamp and its length.
        let (mut frames, mut jumps, mut last) = (Vec::new(), 0, None);
        while let Some(packet) = next()? {
            if let Some(decoded) = packet.dts().map(|dts| track.nanoseconds(dts)) {
                jumps +=
                    u32::from(last.replace(decoded).is_some_and(|own| clock.jumps(own, decoded)));
            }
            let shown = packet.pts().map(|pts| track.nanoseconds(pts)).or(last);
            frames.push((jumps, shown, track.nanoseconds(packet.duration())));
        }
        if jumps == 0 {
            return Ok(None);
        }
        frames.sort_unstable();
        let times: Vec<_> = frames.iter().map(|own| clock.place(own.1, own.2)).collect();
        let end = times.last().zip(frames.last()).map_or(0, |(time, own)| time + own.2);
        Ok(Some(Self { times, end }))
    }
}
