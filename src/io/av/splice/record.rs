//! What a part, a resumed output and a journal say of themselves.
//!
//! In a video file it is at the very end, as padding that every player passes over: a `free` box in
//! MP4, a `Void` element in Matroska. So it needs no tag, and a file that is cut short has none.
//! The padding holds the JSON, its length in four bytes with the lowest first, and [`MARK`].

use std::{fs::File, io, os::unix::fs::FileExt, path::Path};

use serde::{Deserialize, Serialize};

use crate::{
    error::{Result, bail, error},
    io::{Fingerprint, Part, av::container::Container},
};

/// The version of records and journals. A reader must take every earlier one.
pub(super) const FORMAT: u32 = 1;
const MARK: &[u8; 8] = b"trilane\n";
const MAX_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Record {
    pub format: u32,
    pub part: Part,
    pub job: Fingerprint,
    /// Frames and seconds.
    pub rate: [u32; 2],
    /// It is all zero in a journal.
    pub video: Stretch,
}

/// The video in a file. Times are nanoseconds in the whole output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Stretch {
    pub frames: u64,
    /// Of its first packet, and where its last frame ends.
    pub start: i64,
    pub end: i64,
    /// Whether the input has no later frame.
    pub runs_out: bool,
}

impl Record {
    pub fn parse(json: &[u8], path: &Path) -> Result<Option<Self>> {
        let value: serde_json::Value = serde_json::from_slice(json).unwrap_or_default();
        if value["format"].as_u64() > Some(FORMAT.into()) {
            bail!(Input, "{} was written by a later version of trilane", path.display());
        }
        Ok(serde_json::from_value(value).ok())
    }

    pub fn json(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("it has only numbers and strings")
    }

    /// That at the end of the file at `path`, if there is one.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        let read = || {
            let (file, mut tail) = (File::open(path)?, [0; 4 + MARK.len()]);
            let Some(end) = file.metadata()?.len().checked_sub(tail.len() as u64) else {
                return Ok(None);
            };
            file.read_exact_at(&mut tail, end)?;
            let length = u32::from_le_bytes([tail[0], tail[1], tail[2], tail[3]]) as usize;
            if !tail.ends_with(MARK) || length > MAX_BYTES.min(end as usize) {
                return Ok(None);
            }
            let mut json = vec![0; length];
            file.read_exact_at(&mut json, end - length as u64).map(|()| Some(json))
        };
        let json = read().map_err(
            |cause: io::Error| error!(Input, cause => "cannot read {}: {cause}", path.display()),
        )?;
        json.map_or(Ok(None), |json| Self::parse(&json, path))
    }

    /// What to add to a file of `container`.
    pub fn padding(&self, container: &Container) -> Vec<u8> {
        let json = self.json();
        let content = [&json[..], &(json.len() as u32).to_le_bytes(), MARK].concat();
        let length = content.len() as u32;
        match container.is_quicktime() {
            true => [&(length + 8).to_be_bytes()[..], b"free", &content].concat(),
            // The element's id, and a length whose first set bit says that it has four bytes.
            false => [&[0xec][..], &(length | 1 << 28).to_be_bytes(), &content].concat(),
        }
    }
}
