//! What a run and its sinks tell each other when the run makes only a share of its outputs: one part,
//! or what an earlier run has left undone.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Display,
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::PathBuf,
    sync::{Mutex, OnceLock, atomic::AtomicBool},
    time::Duration,
};

use serde::{Deserialize, Serialize};

use crate::{
    error::{Result, error},
    options::Part,
};

/// Of a longer file, this many blocks are read, spread evenly. That is 256 MiB.
const BLOCKS: u64 = 4096;
const BLOCK_BYTES: u64 = 64 << 10;

/// A checksum for each thing that a job's result depends on, by that thing's name in a message. It has
/// no path and no date, so it is the same on another machine.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fingerprint(BTreeMap<String, u32>);

/// How far an output has got in earlier runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(not(feature = "ffmpeg"), allow(dead_code))]
pub(crate) enum Progress {
    Nothing,
    /// It has all frames up to this time in the whole output.
    Until(Duration),
    Done,
}

#[derive(Debug, Default)]
#[cfg_attr(not(feature = "ffmpeg"), allow(dead_code))]
pub(crate) struct Share {
    pub part: Option<Part>,
    /// Whether a sink keeps its work for a later run. It says so when it is introduced.
    pub is_resumable: AtomicBool,
    /// It is set before the sinks negotiate, if there is a part or one of them is resumable.
    pub job: OnceLock<Fingerprint>,
    /// Whether the sinks may touch their files when they negotiate.
    pub will_run: bool,
    /// That of each sink which is in parts or resumable, once it has negotiated.
    pub progress: Mutex<Vec<Progress>>,
    /// The input's time at which the whole outputs start. It is set before the first frame.
    pub zero: OnceLock<Duration>,
    /// Whether the sinks have had every frame. It is set before they are finished.
    pub is_complete: AtomicBool,
}

impl Fingerprint {
    /// It may be called again with the same `name`, for more of that thing.
    pub fn add(&mut self, name: &str, value: impl Display) {
        self.add_bytes(name, format!("{value}\n").as_bytes());
    }

    fn add_bytes(&mut self, name: &str, bytes: &[u8]) {
        let sum = self.0.entry(name.into()).or_default();
        let mut hasher = crc32fast::Hasher::new_with_initial(*sum);
        hasher.update(bytes);
        *sum = hasher.finalize();
    }

    /// Adds the length of `file`, and up to `most` of its blocks, with the first and the last among them.
    pub fn add_samples(
        &mut self,
        name: &str,
        mut file: impl Read + Seek,
        most: u64,
    ) -> io::Result<()> {
        let (length, mut block) = (file.seek(SeekFrom::End(0))?, vec![0; BLOCK_BYTES as usize]);
        self.add(name, length);
        let blocks = length.div_ceil(BLOCK_BYTES);
        let taken = blocks.min(most.max(2));
        for index in 0..taken {
            let start = index * (blocks - 1) / (taken - 1).max(1) * BLOCK_BYTES;
            let block = &mut block[..BLOCK_BYTES.min(length - start) as usize];
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(block)?;
            self.add_bytes(name, block);
        }
        Ok(())
    }

    /// Many files share one allowance of blocks.
    pub fn add_files(&mut self, name: &str, paths: &[PathBuf]) -> Result<()> {
        let paths: Vec<_> = paths.iter().filter(|path| path.is_file()).collect();
        paths.iter().try_for_each(|path| {
            File::open(path)
                .and_then(|file| self.add_samples(name, file, BLOCKS / paths.len() as u64))
                .map_err(|cause| error!(Input, cause => "cannot read {}: {cause}", path.display()))
        })
    }

    /// The names of all that is not the same in both, if anything is not.
    #[cfg_attr(not(feature = "ffmpeg"), allow(dead_code))]
    pub fn differences(&self, other: &Self) -> Option<String> {
        let names: BTreeSet<_> = self.0.keys().chain(other.0.keys()).collect();
        let differing = names.into_iter().filter(|name| self.0.get(*name) != other.0.get(*name));
        Some(differing.map(String::as_str).collect::<Vec<_>>().join(", "))
            .filter(|all| !all.is_empty())
    }
}
