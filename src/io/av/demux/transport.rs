//! Where a container's bytes come from: a file, which can be read anywhere, or a pipe.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    os::{fd::AsFd, unix::fs::FileExt},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
};

use ffmpeg_next::{
    self as av,
    format::context::{Input, StreamIo},
};
use rustix::event::PollFlags;

use crate::{
    error::{Result, bail, error},
    io::{av::library::prepare, bytes::becomes_ready},
    lock::lock,
};

/// An MP4 with more than this before its first sample is not one in fragments.
const MAX_HEAD_BYTES: u64 = 16 << 20;
/// Enough for the description of a file's tracks.
pub(super) const START_BYTES: usize = 64 << 10;

#[derive(Clone)]
pub(crate) struct Transport {
    pub name: String,
    pub is_pipe: bool,
    file: Arc<File>,
    /// What has already been taken from a pipe, to look at it.
    head: Arc<[u8]>,
    /// The start of what has been read from a pipe.
    seen: Arc<Mutex<Vec<u8>>>,
    /// Helps FFmpeg to tell the format.
    extension: String,
    is_closing: Arc<AtomicBool>,
}

struct Cursor {
    transport: Transport,
    position: u64,
}

impl Cursor {
    fn read_pipe(&self, bytes: &mut [u8]) -> io::Result<usize> {
        let Transport { file, head, .. } = &self.transport;
        if self.position < head.len() as u64 {
            return (&head[self.position as usize..]).read(bytes);
        }
        while !becomes_ready(file.as_fd(), PollFlags::IN)? {
            if self.transport.is_closing() {
                return Err(io::Error::from_raw_os_error(libc::ECANCELED));
            }
        }
        let (count, mut seen) = ((&**file).read(bytes)?, lock(&self.transport.seen));
        if seen.len() < START_BYTES {
            seen.extend(&bytes[..count]);
        }
        Ok(count)
    }
}

impl Read for Cursor {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = match self.transport.is_pipe {
            true => self.read_pipe(bytes)?,
            false => self.transport.file.read_at(bytes, self.position)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.transport.file.metadata()?.len().checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Reads the start of `pipe` into `head`, and says whether it is an MP4 or MOV in one piece. Such
/// a file can only be read by jumping about in it.
fn is_plain_mp4(pipe: &mut impl Read, head: &mut Vec<u8>) -> io::Result<bool> {
    loop {
        let start = head.len();
        pipe.take(8).read_to_end(head)?;
        let &[a, b, c, d, ref kind @ ..] = &head[start..] else { return Ok(false) };
        let (size, is_index) = (u64::from(u32::from_be_bytes([a, b, c, d])), kind == b"moov");
        match kind {
            b"ftyp" | b"free" | b"skip" | b"wide" | b"moov" => {}
            b"mdat" => return Ok(true),
            _ => return Ok(start > 0),
        }
        if size < 8 || start as u64 + size > MAX_HEAD_BYTES {
            return Ok(true);
        }
        pipe.take(size - 8).read_to_end(head)?;
        if is_index {
            return Ok(!head[start..].windows(4).any(|kind| kind == b"mvex"));
        }
    }
}

impl Transport {
    /// On a pipe this waits for the first bytes, and for all of an MP4 that is not in fragments,
    /// which it keeps in a temporary file.
    pub fn new(name: String, extension: &str, file: File) -> Result<Self> {
        let mut transport = Self {
            name,
            is_pipe: !file.metadata().is_ok_and(|found| found.is_file()),
            file: Arc::new(file),
            head: Arc::default(),
            seen: Arc::default(),
            extension: extension.chars().filter(char::is_ascii_alphanumeric).collect(),
            is_closing: Arc::default(),
        };
        if !transport.is_pipe {
            return Ok(transport);
        }
        let (name, mut head) = (transport.name.clone(), Vec::new());
        let is_plain = is_plain_mp4(&mut transport.cursor(), &mut head)
            .map_err(|cause| error!(Input, cause => "cannot read {name}: {cause}"))?;
        transport.head = head.into();
        if is_plain {
            let kept = tempfile::tempfile()
                .and_then(|mut file| io::copy(&mut transport.cursor(), &mut file).map(|_| file));
            let kept = kept.map_err(|cause| {
                error!(Input, cause => "{name} is an MP4, which must be kept in a temporary file to be read: {cause}; TMPDIR says where")
            })?;
            (transport.file, transport.is_pipe) = (Arc::new(kept), false);
        }
        Ok(transport)
    }

    fn cursor(&self) -> Cursor {
        Cursor { transport: self.clone(), position: 0 }
    }

    /// From now on, a pipe that has nothing to give fails the read in place of holding it up.
    pub fn close(&self) {
        self.is_closing.store(true, Ordering::Relaxed);
    }

    pub fn is_closing(&self) -> bool {
        self.is_closing.load(Ordering::Relaxed)
    }

    /// Up to `count` bytes from `place` on. Of a pipe, only the first [`START_BYTES`] are at hand,
    /// and only once they have been read.
    pub(super) fn bytes_at(&self, place: u64, count: usize) -> Vec<u8> {
        if self.is_pipe {
            let seen = lock(&self.seen);
            return seen[place.min(seen.len() as u64) as usize..]
                .iter()
                .take(count)
                .copied()
                .collect();
        }
        let (cursor, mut bytes) = (Cursor { position: place, ..self.cursor() }, Vec::new());
        // A file that cannot be read fails in the demuxer, with its cause.
        let _ = cursor.take(count as u64).read_to_end(&mut bytes);
        bytes
    }

    /// Reads the container's header. A pipe can be opened once.
    pub(super) fn open(&self) -> Result<Input> {
        prepare();
        let name = &self.name;
        // A playlist would open other files, or the network.
        let options = av::Dictionary::from_iter([("protocol_whitelist", "none")]);
        let io = match self.is_pipe {
            true => StreamIo::from_read(self.cursor()),
            false => StreamIo::from_read_seek(self.cursor()),
        };
        let hint = format!("input.{}", self.extension);
        match io.and_then(|io| av::format::input_from_stream(io, Some(&hint), Some(options))) {
            // FFmpeg would draw any text file as a terminal does.
            Ok(input) if input.format().name() != "tty" => Ok(input),
            Err(cause @ av::Error::Other { errno: libc::EIO | libc::ENOMEM }) => {
                bail!(Input, cause => "cannot read {name}: {cause}")
            }
            _ => bail!(
                Input,
                "{name} is damaged, or is no video file that FFmpeg knows; bare frames need a name that ends in .yuv or .raw"
            ),
        }
    }
}
