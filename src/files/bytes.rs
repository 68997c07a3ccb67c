//! Files and pipes that are read straight into a frame's memory, or written straight from it.

use std::{
    fs::File,
    io::{self, IoSlice, IoSliceMut, IsTerminal, Read, Seek, Write},
    os::fd::{AsFd, BorrowedFd},
    path::Path,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::{PendingFile, close};
use crate::{
    error::{Error, Result, bail, error},
    thread_pool::ThreadPool,
    video::{POLL_INTERVAL, Pace, bands},
};

/// The most that Linux gives without privileges. At the default 64 KiB, a 1080p frame costs a
/// hundred context switches.
const PIPE_BYTES: usize = 1 << 20;

/// Whether `fd` became ready, or failed, within the timeout of a source.
pub(crate) fn becomes_ready(fd: BorrowedFd<'_>, event: PollFlags) -> io::Result<bool> {
    let timeout = Timespec { tv_sec: 0, tv_nsec: POLL_INTERVAL.subsec_nanos().into() };
    match poll(&mut [PollFd::new(&fd, event)], Some(&timeout)) {
        Ok(ready) => Ok(ready > 0),
        Err(rustix::io::Errno::INTR) => Ok(false),
        Err(cause) => Err(cause.into()),
    }
}

/// Larger pipes are only faster, so a refusal, or a file that is no pipe, is fine.
fn widen_pipe(file: &File) {
    let _ = rustix::pipe::fcntl_setpipe_size(file, PIPE_BYTES);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fill {
    Full,
    Pending,
    Ended,
}

pub(crate) struct ByteInput {
    pub name: String,
    file: File,
    /// Of a regular file.
    length: Option<u64>,
    /// For reading in bands. It is this input's own, since a read may wait for long.
    pool: Option<ThreadPool>,
}

impl ByteInput {
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(path.display().to_string(), File::open(path))
    }

    pub fn standard() -> Result<Self> {
        if io::stdin().is_terminal() {
            bail!(
                Usage,
                "standard input is a terminal; {HINT}pipe video into it, or name a file with {INPUT}"
            );
        }
        Self::new("standard input".into(), io::stdin().as_fd().try_clone_to_owned().map(File::from))
    }

    fn new(name: String, file: io::Result<File>) -> Result<Self> {
        let failure = |cause| error!(Input, cause => "cannot open {name}: {cause}");
        let file = file.map_err(failure)?;
        let found = file.metadata().map_err(failure)?;
        if found.is_dir() {
            bail!(Input, "cannot open {name}: it is a folder");
        }
        widen_pipe(&file);
        Ok(Self { name, file, length: found.is_file().then_some(found.len()), pool: None })
    }

    pub fn pace(&self) -> Pace {
        self.length.map_or(Pace::Piped, |_| Pace::OnDemand)
    }

    /// The bytes not yet read, of a regular file.
    pub fn remaining(&self) -> Option<u64> {
        self.length?.checked_sub((&self.file).stream_position().ok()?)
    }

    /// Steps over `bytes` of a regular file, and says whether it has that many.
    pub fn skip(&mut self, bytes: u64) -> Result<bool> {
        let has_them = self.remaining().is_some_and(|remaining| bytes <= remaining);
        if has_them {
            self.file
                .seek_relative(bytes as i64)
                .map_err(|cause| error!(Input, cause => "cannot read {}: {cause}", self.name))?;
        }
        Ok(has_them)
    }

    /// Whether the next bytes are `magic`. On a pipe this waits for them.
    pub fn starts_with(&self, magic: &[u8]) -> bool {
        super::peek::starts_with(&self.file, magic)
    }

    /// Up to `count` of the next bytes, which are left to be read.
    pub fn peek(&self, count: usize) -> Vec<u8> {
        super::peek::start(&self.file, count)
    }

    pub fn into_file(self) -> File {
        self.file
    }

    /// Reads into `slices`, of which `filled` bytes are done, and counts on in `filled`.
    pub fn fill(&mut self, mut slices: Vec<&mut [u8]>, filled: &mut usize) -> Result<Fill> {
        let bytes = slices.iter().map(|slice| slice.len()).sum();
        if *filled == 0 && self.fill_in_bands(&mut slices, bytes, bands::count(bytes)) {
            *filled = bytes;
            return Ok(Fill::Full);
        }
        let failure = |cause| error!(Input, cause => "cannot read {}: {cause}", self.name);
        let mut slices: Vec<_> = slices.into_iter().map(IoSliceMut::new).collect();
        let mut rest = &mut slices[..];
        IoSliceMut::advance_slices(&mut rest, *filled);
        let since = std::time::Instant::now();
        while !rest.is_empty() {
            // A pipe that only trickles must not keep the lane from seeing a stop either.
            if self.length.is_none()
                && (since.elapsed() > POLL_INTERVAL
                    || !becomes_ready(self.file.as_fd(), PollFlags::IN).map_err(failure)?)
            {
                return Ok(Fill::Pending);
            }
            match self.file.read_vectored(rest) {
                Ok(0) => return Ok(Fill::Ended),
                Ok(count) => {
                    *filled += count;
                    IoSliceMut::advance_slices(&mut rest, count);
                }
                Err(cause) if is_passing(&cause) => {}
                Err(cause) => return Err(failure(cause)),
            }
        }
        Ok(Fill::Full)
    }

    /// Fills all of `slices`, which have `bytes`, from a regular file on `threads` threads. If that does
    /// not pay or does not work, it says so and leaves the position, and a plain read finds the cause.
    fn fill_in_bands(&mut self, slices: &mut [&mut [u8]], bytes: usize, threads: usize) -> bool {
        if threads == 1 || self.length.is_none() {
            return false;
        }
        let Ok(start) = self.file.stream_position() else { return false };
        let pool = self.pool.get_or_insert_with(|| ThreadPool::new("read", threads));
        let bands = bands::cut(slices.iter_mut().map(|slice| &mut **slice).collect(), threads);
        let is_whole = AtomicBool::new(true);
        pool.run(bands, |(before, band)| {
            is_whole.fetch_and(read_all_at(&self.file, band, start + before as u64), Relaxed);
        });
        is_whole.into_inner() && self.file.seek_relative(bytes as i64).is_ok()
    }

    /// Reads on until `line` ends with a line feed or has `limit` bytes. It never reads past the
    /// line's end, since the bytes there belong in a frame.
    pub fn line(&mut self, line: &mut Vec<u8>, limit: usize) -> Result<Fill> {
        while line.last() != Some(&b'\n') && line.len() < limit {
            let mut byte = [0];
            match self.fill(vec![&mut byte], &mut 0)? {
                Fill::Full => line.extend(byte),
                other => return Ok(other),
            }
        }
        Ok(Fill::Full)
    }
}

/// Whether it could fill all of `slices` with the bytes from `offset` on.
fn read_all_at(file: &File, slices: Vec<&mut [u8]>, mut offset: u64) -> bool {
    let mut slices: Vec<_> = slices.into_iter().map(IoSliceMut::new).collect();
    let mut rest = &mut slices[..];
    while !rest.is_empty() {
        let Ok(count @ 1..) = rustix::io::preadv(file, rest, offset) else { return false };
        IoSliceMut::advance_slices(&mut rest, count);
        offset += count as u64;
    }
    true
}

fn is_passing(cause: &io::Error) -> bool {
    matches!(cause.kind(), io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock)
}

/// Opened at its first write. Nothing is buffered, so a killed process loses no whole frame.
///
/// One thread writes it. Linux lets one at a time write to a file, so bands would gain nothing, and a
/// kill could leave a hole among them.
pub(crate) struct ByteOutput {
    /// `None` for standard output.
    target: Option<PendingFile>,
    file: Option<File>,
    written: u64,
}

impl ByteOutput {
    fn new(target: Option<PendingFile>) -> Self {
        Self { target, file: None, written: 0 }
    }

    pub fn file(target: PendingFile) -> Self {
        Self::new(Some(target))
    }

    pub fn standard() -> Result<Self> {
        if io::stdout().is_terminal() {
            bail!(
                Usage,
                "standard output is a terminal; {HINT}pipe it into a player, or name a file with {OUTPUT_PATH}"
            );
        }
        Ok(Self::new(None))
    }

    fn open(&mut self) -> Result<File> {
        let file = match &self.target {
            Some(target) => target.create()?,
            None => io::stdout()
                .as_fd()
                .try_clone_to_owned()
                .map_err(|cause| self.failure(cause))?
                .into(),
        };
        widen_pipe(&file);
        Ok(file)
    }

    /// Writes all of `slices`. If that fails, a file is cut back to the writes that were whole.
    pub fn write(&mut self, slices: &[&[u8]]) -> Result<()> {
        let file = self.file.take().map_or_else(|| self.open(), Ok)?;
        if let Err(cause) = write_all(self.file.insert(file), slices) {
            if let (Some(_), Some(file)) = (&self.target, &self.file) {
                // A pipe or a device cannot be cut, and the first failure is the one to tell.
                let _ = file.set_len(self.written);
            }
            return Err(self.failure(cause));
        }
        self.written += slices.iter().map(|slice| slice.len() as u64).sum::<u64>();
        Ok(())
    }

    /// Reports what the file system has held back. The file stays open.
    pub fn finish(&self) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        file.try_clone().and_then(close).map_err(|cause| self.failure(cause))
    }

    fn failure(&self, cause: io::Error) -> Error {
        match &self.target {
            _ if cause.kind() == io::ErrorKind::BrokenPipe => {
                error!(Closed, "the pipe's reader has gone")
            }
            Some(target) => target.failure(cause),
            None => error!(Output, cause => "cannot write to standard output: {cause}"),
        }
    }
}

fn write_all(file: &mut File, slices: &[&[u8]]) -> io::Result<()> {
    let mut slices: Vec<_> = slices.iter().map(|slice| IoSlice::new(slice)).collect();
    let mut rest = &mut slices[..];
    while !rest.is_empty() {
        match file.write_vectored(rest) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => IoSlice::advance_slices(&mut rest, count),
            Err(cause) if is_passing(&cause) => drop(becomes_ready(file.as_fd(), PollFlags::OUT)?),
            Err(cause) => return Err(cause),
        }
    }
    Ok(())
}
