//! A walk over the chunks of a PNG file that decodes none.

use std::io::{Read, Seek};

const SIGNATURE: &[u8; 8] = b"\x89PNG\r\n\x1a\n";
/// Enough for the whole of `cHRM` and `fcTL`.
const START_BYTES: usize = 32;
const CHECKSUM_BYTES: i64 = 4;

/// Each chunk's name and its first bytes, filled up with zeros. Any other file has no chunks.
pub(crate) fn png_chunks(
    file: &mut (impl Read + Seek),
) -> impl Iterator<Item = ([u8; 4], [u8; START_BYTES])> {
    let mut signature = [0; 8];
    let is_read = file.rewind().and_then(|()| file.read_exact(&mut signature)).is_ok();
    let next = move || {
        let (mut length, mut name, mut start) = ([0; 4], [0; 4], [0; START_BYTES]);
        file.read_exact(&mut length).and_then(|()| file.read_exact(&mut name)).ok()?;
        let length = u32::from_be_bytes(length);
        let taken = START_BYTES.min(length as usize);
        file.read_exact(&mut start[..taken]).ok()?;
        file.seek_relative(i64::from(length) - taken as i64 + CHECKSUM_BYTES).ok()?;
        (&name != b"IEND").then_some((name, start))
    };
    (is_read && &signature == SIGNATURE).then(|| std::iter::from_fn(next)).into_iter().flatten()
}
