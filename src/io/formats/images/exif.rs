//! Makes a picture's Exif true of what is written.

use image::metadata::Orientation;

const PREFIX: &[u8] = b"Exif\0\0";
const ENTRY_BYTES: usize = 12;
const THUMBNAIL_OFFSET: usize = 0x201;
const THUMBNAIL_LENGTH: usize = 0x202;

/// Resets the orientation, since pictures are turned upright. Erases the thumbnail, which would
/// still show what an effect has cropped or blurred.
pub(super) fn refreshed(exif: &[u8]) -> Vec<u8> {
    let mut exif = exif.strip_prefix(PREFIX).unwrap_or(exif).to_vec();
    let _ = Orientation::remove_from_exif_chunk(&mut exif);
    erase_thumbnail(&mut exif);
    exif
}

/// Exif is a TIFF file, whose second directory is the thumbnail's.
fn erase_thumbnail(exif: &mut [u8]) -> Option<()> {
    let number = |at: usize, length: usize| {
        let (bytes, join) =
            (exif.get(at..)?.get(..length)?, |sum, byte: &u8| sum << 8 | *byte as usize);
        Some(if exif[0] == b'M' { bytes.iter().fold(0, join) } else { bytes.iter().rfold(0, join) })
    };
    let first = number(4, 4)?;
    let link = first + 2 + ENTRY_BYTES * number(first, 2)?;
    let second = number(link, 4).filter(|offset| *offset != 0)?;
    let value = |tag| {
        let mut entries = (0..number(second, 2)?).map(|index| second + 2 + ENTRY_BYTES * index);
        number(entries.find(|entry| number(*entry, 2) == Some(tag))? + 8, 4)
    };
    let thumbnail = value(THUMBNAIL_OFFSET).zip(value(THUMBNAIL_LENGTH));
    exif[link..link + 4].fill(0);
    let (offset, length) = thumbnail?;
    exif.get_mut(offset..)?.iter_mut().take(length).for_each(|byte| *byte = 0);
    Some(())
}
