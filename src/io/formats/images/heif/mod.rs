//! AVIF and HEIF pictures. FFmpeg decodes their parts, but most of its versions give only one of those, as it is coded.

#[cfg_attr(not(feature = "ffmpeg"), allow(dead_code))]
mod boxes;
#[cfg(feature = "ffmpeg")]
mod picture;

use std::{fs::File, io::Read, path::Path};

#[cfg(feature = "ffmpeg")]
pub(super) use picture::{Primary, decode};

/// Room for a file's brands.
const HEAD_BYTES: u64 = 256;

/// Whether `file` is such a picture, whatever its name.
#[cfg(feature = "ffmpeg")]
pub(super) fn is_heif(file: &[u8]) -> bool {
    boxes::brands(file).iter().any(|brand| [b"mif1", b"avif", b"heic"].contains(&brand))
}

/// Whether the file at `path` is an animation in one of these formats, which is a video as in MP4.
pub(crate) fn is_heif_video(path: &Path) -> bool {
    let mut head = Vec::new();
    path.is_file()
        && File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head)).is_ok()
        && boxes::brands(&head).iter().any(|brand| [b"avis", b"msf1"].contains(&brand))
}
