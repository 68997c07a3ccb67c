//! Tells whether two runs are of the same job, so that their parts may be joined or resumed.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Display,
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::PathBuf,
};

use serde::{Deserialize, Serialize};

use crate::error::{Result, error};

/// Of a longer file, this many blocks are read, spread evenly. That is 256 MiB.
const BLOCKS: u64 = 4096;
const BLOCK_BYTES: u64 = 64 << 10;

/// A checksum for each thing that a job's result depends on, by that thing's name in a message. It has
/// no path and no date, so it is the same on another machine.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fingerprint(BTreeMap<String, u32>);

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
    pub fn differences(&self, other: &Self) -> Option<String> {
        let names: BTreeSet<_> = self.0.keys().chain(other.0.keys()).collect();
        let differing = names.into_iter().filter(|name| self.0.get(*name) != other.0.get(*name));
        Some(differing.map(String::as_str).collect::<Vec<_>>().join(", "))
            .filter(|all| !all.is_empty())
    }
}
