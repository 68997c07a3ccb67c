//! What a part, a resumed output and a journal say of themselves.
//!
//! In a video file it is at the very end, as padding that every player passes over: a `free` box in
//! MP4, a `Void` element in Matroska. So it needs no tag, and a file that is cut short has none.
//! The padding holds the JSON, its length in four bytes with the lowest first, and [`MARK`].

use std::{fs::File, io, os::unix::fs::FileExt, path::Path};

use serde::{Deserialize, Serialize};

use crate::{
    av::Container,
    error::{Result, bail, error},
    files::Fingerprint,
    options::Part,
};

/// The version of records and journals. A reader must take every earlier one.
pub(super) const FORMAT: u32 = 1;
const MARK: &[u8; 8] = b"trilane\n";
const MAX_BYTES: usize = 1 << 20;
/// That is nine years.
pub(super) const MAX_TIME: u64 = 1 << 58;
const BLOCK_BYTES: u64 = 256 << 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Record {
    pub format: u32,
    pub part: Part,
    pub job: Fingerprint,
    /// Frames and seconds.
    pub rate: [u32; 2],
    /// It is all zero in a journal.
    pub video: Stretch,
    /// The time that each sound track's first packet was given, in nanoseconds. A container tells it
    /// less exactly, and each version of FFmpeg in its own way.
    #[serde(default)]
    pub sound_starts: Vec<Option<i64>>,
    /// Of a part's file, up to its padding.
    pub checksum: Option<Checksum>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Checksum {
    bytes: u64,
    crc32: u32,
}

impl Checksum {
    /// Of the first `bytes` of `file`.
    fn of(file: &File, bytes: u64) -> io::Result<Self> {
        let (mut hasher, mut block) = (crc32fast::Hasher::new(), vec![0; BLOCK_BYTES as usize]);
        for start in (0..bytes).step_by(block.len()) {
            let block = &mut block[..BLOCK_BYTES.min(bytes - start) as usize];
            file.read_exact_at(block, start)?;
            hasher.update(block);
        }
        Ok(Self { bytes, crc32: hasher.finalize() })
    }
}

/// The video in a file. Times are nanoseconds in the whole output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Stretch {
    pub frames: u64,
    /// Of its first packet, and where its last frame ends.
    pub start: i64,
    pub end: i64,
    /// How many frames at most come before one that is shown earlier.
    pub reordered: u8,
    /// Whether the input has no later frame.
    pub runs_out: bool,
}

impl Record {
    pub fn parse(json: &[u8], path: &Path) -> Result<Option<Self>> {
        let value: serde_json::Value = serde_json::from_slice(json).unwrap_or_default();
        if value["format"].as_u64() > Some(FORMAT.into()) {
            bail!(Input, "{} was written by a later version of trilane", path.display());
        }
        Ok(serde_json::from_value(value).ok().filter(Self::is_plausible))
    }

    /// Whether its times are small enough to be added up.
    fn is_plausible(&self) -> bool {
        let mut times =
            self.sound_starts.iter().flatten().chain([&self.video.start, &self.video.end]);
        times.all(|time| time.unsigned_abs() < MAX_TIME)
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

    /// What makes its job or its place another than that of `old`, if anything does.
    pub fn changes_from(&self, old: &Self) -> Option<String> {
        let part = (old.part != self.part).then(|| format!("the part, which was {}", old.part));
        let all = self.job.differences(&old.job).into_iter().chain(part);
        all.reduce(|first, second| format!("{first}, {second}"))
    }

    /// Whether the file at `path`, which it is from, has changed since. It reads all of a part.
    pub fn is_damaged(&self, path: &Path) -> Result<bool> {
        let Some(wanted) = self.checksum else { return Ok(false) };
        match File::open(path).and_then(|file| Checksum::of(&file, wanted.bytes)) {
            Ok(found) => Ok(found != wanted),
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => Ok(true),
            Err(cause) => bail!(Input, cause => "cannot read {}: {cause}", path.display()),
        }
    }

    /// Adds it to a finished `file` of `container`.
    pub fn append(mut self, file: &File, container: &Container) -> io::Result<()> {
        let end = file.metadata()?.len();
        self.checksum = (self.part.count() > 1).then(|| Checksum::of(file, end)).transpose()?;
        file.write_all_at(&self.padding(container), end)
    }

    fn padding(&self, container: &Container) -> Vec<u8> {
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
