//! The times of a video's frames, from its packets alone. Nothing is decoded.

use ffmpeg_next::Packet;

use super::{Catalog, Demuxer, Found, Transport};
use crate::{av::ffi::is_cut, error::Result};

/// More frames than any codec sends ahead of one that is shown before them.
pub(crate) const MOST_REORDERED: usize = 20;

/// The packets of the track `video`, by a reading of their own.
pub(super) fn packets(
    transport: &Transport,
    video: usize,
) -> Result<(impl FnMut() -> Result<Option<Packet>>, Catalog)> {
    let (mut demuxer, catalog) = Demuxer::open(transport)?;
    demuxer.read_only(vec![video]);
    let next = move || loop {
        match demuxer.next()? {
            Found::Packet(packet) if packet.stream() == video && !is_cut(&packet) => {
                return Ok(Some(packet));
            }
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
