//! A job file's text, in whatever encoding its editor saved it.

use std::{fs::File, io::Read, path::Path};

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

const MAX_BYTES: u64 = 1 << 20;

/// A job file's text, and how it was stored.
pub struct Text {
    pub content: String,
    encoding: &'static Encoding,
    byte_order_mark: Vec<u8>,
}

impl Default for Text {
    fn default() -> Self {
        Self { content: String::new(), encoding: UTF_8, byte_order_mark: Vec::new() }
    }
}

impl Text {
    /// A byte-order mark selects UTF-16. What is not UTF-8 is taken as Windows-1252, in which any
    /// bytes survive being written back.
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        read.with_context(|| format!("cannot read the job file {}", path.display()))?;
        if bytes.len() as u64 > MAX_BYTES {
            bail!("{}: a job file may have at most 1 MiB", path.display());
        }
        let unmarked = if str::from_utf8(&bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
        let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((unmarked, 0));
        let content = encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned();
        Ok(Self { content, encoding, byte_order_mark: bytes[..mark].to_vec() })
    }

    pub fn encode(&self) -> Vec<u8> {
        let units = self.content.encode_utf16();
        let body = match self.encoding.name() {
            "UTF-16LE" => units.flat_map(u16::to_le_bytes).collect(),
            "UTF-16BE" => units.flat_map(u16::to_be_bytes).collect(),
            _ => self.encoding.encode(&self.content).0.into_owned(),
        };
        [self.byte_order_mark.clone(), body].concat()
    }
}
